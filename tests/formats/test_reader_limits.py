"""Damaged and oversized input is read or refused with an InputError, quickly and in little memory."""

import bz2
import gzip
import io
import os
import random
import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from format_samples import SAMPLES, saved, workbook, zipped
from scipy import sparse
from scipy.io import savemat

from hybridbc import InputError
from hybridbc.formats import limits

MUTATIONS = int(os.environ.get("HYBRIDBC_MUTATIONS", 200))  # for each sample
SPLINTERS = [
    *(bytes([char]) for char in b"\n\r\t \"',;|#%*[]{}<>&=:!-.0\0\xff"),
    *(b"-1", b"1e999", b"nan", b"9" * 25, b"9" * 5000, b"4294967296", "²".encode(), b"\xef\xbb\xbf", b'""'),
]
OPTIONS = [{}, {"weight": True}, {"directed": True, "invert_weights": True}, {"network": 2}, {"header": True}]


def binary_samples():
    matrix, table = io.BytesIO(), io.BytesIO()
    sparse.save_npz(matrix, sparse.csr_array([[0, 1], [2, 0]]))
    pq.write_table(pa.table({"a": ["x", "y"], "b": ["y", "z"], "w": [1.0, 2.0]}), table)
    return {"npz": matrix.getvalue(), "parquet": table.getvalue(), "gz": gzip.compress(b"1 2\n2 3\n", mtime=0)}


SEEDS = {
    **{name: sample.encode() for name, sample in SAMPLES.items()},
    "gephi": b"Title\nSource;Target;Type;Weight\na;b;Directed;0,5\nb;c;Undirected;2\n",
    "konect": b"% bip weighted\n% 3 2 2\n1 1 3\n1 2 1\n2 2 1\n",
    "dl-embedded": b"dl n=2 nm=2 diagonal=absent\nlabels embedded\ndata:\na b\na 1\nb 0\na b\na 0\nb 1\n",
    "dl-counted": b"dl n=3 format=nodelist1b\ndata:\n2 2 3\n0\n1 1\n",
    "adjlist": b"# friends\n1 2 3\n2 3\n4\n",
    "sif": b"a\tpp\tb\tc\nb\tpd\tc\nd\n",
    "tntp": b"<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~\ta\tb\tc\tlength\t;\n1 2 9 4 ;\n2 3 9 5 ;\n",
    "json": b'{"directed": 1, "nodes": [{"id": 1}, {"id": [2]}], "links": [{"source": 1, "target": [2], "weight": 2}]}',
    "csv-square": b"0,1,0,0\n1,0,1,0\n0,1,0,2\n0,0,2,0\n",
    "csv-modes": b"who,x,y,z\na,1,0,1\nb,0,1,0\n",
    "mtx-comment": b"%MatrixMarket matrix coordinate real general\n% 3 3 2\n2 1 1\n3 2 1\n",
    "npy": saved(np.save, np.eye(4, k=1)),
    "npy-edges": saved(np.save, np.arange(15.0).reshape(5, 3)),
    "mat": b" " * 116 + saved(savemat, {"P": {"A": sparse.csc_array(np.eye(3, k=1))}, "B": np.eye(2)})[116:],
    "zip": zipped({"part-0.csv": "a,b\n1,2\n", "part-1.csv": "a,b\n2,3\n"}),
    **binary_samples(),
}


def mutated(data, draw):
    for _ in range(draw.randint(1, 3)):
        start = draw.randint(0, len(data))
        end = draw.choice([start, start + 1, start + draw.randint(1, 12), start + 1, len(data)])
        elsewhere = draw.randint(0, len(data))
        filling = draw.choice([b"", draw.choice(SPLINTERS), draw.choice(SPLINTERS), data[elsewhere:][:20]])
        data = data[:start] + filling + data[end:]
    return data


@pytest.mark.filterwarnings("error", "ignore::hybridbc.errors.InputWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_mutants_are_read_or_refused(read, name):
    draw = random.Random(name)
    for _ in range(MUTATIONS):
        mutant, options = mutated(SEEDS[name], draw), draw.choice(OPTIONS)
        try:
            graph = read(mutant, "input." + name.partition("-")[0], **options)
        except InputError as error:
            assert "input." in str(error) and str(error).isprintable(), (mutant, options)
        except Exception as error:
            error.add_note(f"reading {mutant!r} with {options}")
            raise
        else:
            matrix = graph.to_scipy()
            matrix.check_format()
            assert (matrix.data > 0).all(), (mutant, options)


def with_sheet(change):
    """A workbook whose sheet's XML has been through `change`."""
    with zipfile.ZipFile(io.BytesIO(BOOK)) as book:
        return zipped(
            {name: change(book.read(name)) if "sheet1" in name else book.read(name) for name in book.namelist()}
        )


BOOK = workbook(One=[["from", "to", "weight"], [1, 2, 0.5], ["a", 2, 3]])


@pytest.mark.filterwarnings("error", "ignore::hybridbc.errors.InputWarning")
def test_mutant_sheets_are_read_or_refused(read):
    draw, outcomes = random.Random(0), set()
    for _ in range(MUTATIONS // 2):
        try:
            read(with_sheet(lambda sheet: mutated(sheet, draw)), weight=True).to_scipy().check_format()
            outcomes.add("read")
        except InputError as error:
            outcomes.add("refused" if "input" in str(error) and str(error).isprintable() else str(error))
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (b'<row r="3"', b'<row r="3000000000"', "limit of 1,048,576 rows"),
        (b"</sheetData>", b'<row><c r="XFD9"/></row>' * 1000 + b"</sheetData>", "expands"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY e "words">]><worksheet', "entities"),
        (b"</sheetData>", b"<a>" * 1000 + b"</a>" * 1000 + b"</sheetData>", "deeper than the limit"),
    ],
    ids=["rows", "cells", "entities", "nesting"],
)
def test_limits_of_a_sheet(read, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        read(with_sheet(lambda sheet: sheet.replace(old, new)))


@pytest.mark.parametrize(
    "content",
    [
        "<NUMBER OF NODES> 1000000000000\n<NUMBER OF LINKS> 0\n",
        saved(np.save, np.eye(2)).replace(b"(2, 2), }" + b" " * 10, b"(400000, 400000), }"),
        "*Vertices 1000000000000\n",
        "p sp 1000000000000 1\n",
        "p sp 2 1000000000000\n",
        "1000000000000 1\n",
        "dl n=1000000000000\ndata:\n",
        "dl n=4000000\ndata:\n0 1\n",
        "dl n=1 nm=1000000000000\ndata:\n",
        "*Vertices 4000000\n*Matrix\n0 1\n",
        "%%MatrixMarket matrix coordinate real general\n1000000000000 1000000000000 0\n",
        "%%MatrixMarket matrix array real general\n4000000 4000000\n1\n",
    ],
)
def test_declared_sizes_allocate_nothing(read, content):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit|declared|at most"):
            read(content, "g.graph")
        assert tracemalloc.get_traced_memory()[1] < 30_000_000  # not one array of four million
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n" * 9 + "3" * 3_000_000,
        "from,to\n" + "a,b\n" * 50_000 + '"c,d\n' + "a,b\n" * 900_000,
        "<graphml><!--" + "\n" * 3_000_000,
    ],
    ids=["line", "quoted field", "comment"],
)
def test_length_of_a_record(read, content, monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 1 << 20)
    with pytest.raises(InputError, match=r"line \d+: .*longer than the limit"):
        read(content)


def nested_structures():
    inner = np.eye(2)
    for _ in range(limits.NESTING + 1):
        inner = {"a": inner}
    return saved(savemat, inner)


@pytest.mark.parametrize(
    "content",
    ["<graphml>" + "<a>" * 10_000, "graph [" + " a [" * 10_000, "[" * 10_000, nested_structures()],
    ids=["xml", "gml", "json", "mat"],
)
def test_nesting(read, content):
    with pytest.raises(InputError, match="deeper than the limit"):
        read(content)


@pytest.mark.parametrize("entity", ['"many words"', 'SYSTEM "other.xml"'])
def test_xml_entities(read, entity):
    with pytest.raises(InputError, match="entity 'e' is refused"):
        read(f"<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml>&e;</graphml>")


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(b"\n" * 2_000_000),
        saved(savemat, {"A": np.zeros((500, 500))}, do_compression=True),
        zipped({f"part-{part}.bz2": bz2.compress(b"1 2\n" * 100_000) for part in range(9)}),
    ],
    ids=["text", "mat", "parts"],
)
def test_expansion(read, monkeypatch, content):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 1 << 16)
    with pytest.raises(InputError, match="expands to more than 500 times"):
        read(content)


def test_columns(read):
    with pytest.raises(InputError, match=r"line 1: .*at most 100,000 columns"):
        read("1," * 200_000)


def test_layers_of_compression(read):
    data = b"1 2\n"
    for _ in range(limits.COMPRESSION_LAYERS):
        data = gzip.compress(data)
    assert read(data).m == 1
    with pytest.raises(InputError, match="times over"):
        read(gzip.compress(data))
