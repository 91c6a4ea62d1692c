"""However a file was encoded, packed or delivered, it gives the clean file's graph."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import threading
import zipfile

import pytest
from format_samples import PATH, SAMPLES, edges, lengths, notes

from hybridbc import InputError, InputWarning, read_graph
from hybridbc.formats.text import lines


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"README.txt": "hello", "__MACOSX/._g": "", "g": data}),
    "zip of gz": lambda data: zipped({"g.gz": gzip.compress(data)}),
}
FORMS = {
    "clean": str.encode,
    "bom": lambda clean: clean.encode("utf-8-sig"),
    "utf-16": lambda clean: clean.encode("utf-16"),
    "unmarked utf-16": lambda clean: clean.encode("utf-16-be"),
    "utf-32": lambda clean: clean.encode("utf-32"),
    "crlf": lambda clean: clean.replace("\n", "\r\n"),
    "cr": lambda clean: clean.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "blank lines around": lambda clean: f"\n\n{clean}\n \n",
    "trailing blanks": lambda clean: clean.replace("\n", " \n"),
}
every_sample = pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)


@every_sample
def test_encodings_and_line_ends(read, sample):
    for name, form in FORMS.items():
        assert lengths(read(form(sample), weight=True)) == PATH, name


@every_sample
def test_compression_is_told_by_content(read, sample):
    for name, pack in PACKERS.items():
        assert lengths(read(pack(sample.encode()), weight=True)) == PATH, name


@every_sample
def test_blocks_of_any_size(read, sample, monkeypatch):
    for size in (1, 7, 20):
        monkeypatch.setattr(lines, "BLOCK_BYTES", size)
        assert lengths(read(sample, weight=True)) == PATH


@every_sample
def test_standard_input(sample, monkeypatch):
    for data in (sample.encode(), PACKERS["zip"](sample.encode())):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert lengths(read_graph("-", weight=True)) == PATH


@every_sample
def test_weights_are_unused_unless_asked_for(read, sample):
    graph = read(sample.replace("2.5", "-2.5"))
    assert (edges(graph), graph.weighted) == ("1-2 2-3 3-4", False)
    assert "weights, which were not used" in notes(graph)
    assert "undirected, as" in notes(graph)


@every_sample
def test_bad_weight_names_its_line(read, sample):
    line = sample[: sample.index("2.5")].count("\n") + 1
    with pytest.raises(InputError, match=rf"input, line {line}: the weight -2.5 is negative"):
        read(sample.replace("2.5", "-2.5"), weight=True)


@every_sample
def test_raising_and_inverting_weights(read, sample):
    assert lengths(read(sample, min_weight=2, invert_weights=True)) == {(1, 2): 0.4, (2, 3): 0.5, (3, 4): 0.25}


def test_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=(gzip.compress(b"1 2\n2 3\n"),))
    writer.start()
    assert edges(read_graph(pipe)) == "1-2 2-3"
    writer.join()


@pytest.mark.parametrize("layout", ["from,to\nZoë,José\n", '*Vertices 2\n1 "José"\n2 "Zoë"\n*Edges\n1 2\n'])
def test_code_pages(read, layout):
    with pytest.warns(InputWarning, match="Windows-1252.*--encoding"):
        assert edges(read(layout.encode("cp1252"))) == "José-Zoë"
    assert edges(read(layout.encode("cp850"), encoding="cp850")) == "José-Zoë"
    with pytest.raises(InputError, match=r"line 2: .*not valid utf-8"):
        read(layout.encode("cp1252"), encoding="utf8")


def test_code_page_of_a_comment_does_not_matter(read):
    assert edges(read("# Zoë\n1 2\n".encode("cp1252"))) == "1-2"


def test_xml_declares_its_encoding(read):
    document = SAMPLES["graphml"].replace("UTF-8", "Shift_JIS").replace('"1"', '"東京"')
    assert read(document.encode("shift_jis")).labels[0] == "東京"


def test_crlf_across_two_reads(read):
    comment = b"%" + b"x" * (lines.SAMPLE_BYTES * 8 - 2) + b"\r\n"
    with pytest.raises(InputError, match="line 4"):
        read(comment + b"1 2\r\n2 3\r\n4\r\n")


def test_archive_of_several_files(read):
    archive = zipped({"data/first.txt": "1 2\n", "data/second.txt": "3 4\n"})
    assert edges(read(archive)) == "1-2"
    assert "file 1 ('data/first.txt') of 2" in notes(read(archive))
    assert edges(read(archive, network=2)) == edges(read(archive, network="second.txt")) == "3-4"


def tarred():
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("graph"))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"# nothing\n", "only comments"),
        (gzip.compress(b""), "empty"),
        (bytes(range(256)), "neither text nor"),
        (b"1 2\n" * 500 + bytes(50), "line 501: a zero byte"),
        (zipped({}), "no graph file"),
        (zipped({"[Content_Types].xml": ""}), "save the edges as CSV"),
        (tarred(), "extract"),
        (b"<!DOCTYPE html>\n<html>Not found</html>", "'html' document"),
        (b'{"nodes": []}', "JSON"),
        (b"digraph G {\na -> b\n}", "DOT"),
        (gzip.compress(b"\x89HBCGRF\n"), "unpack it"),
        *((pack(b"1 2\n" * 99)[:-12], "cut short") for pack in PACKERS.values()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_graph(read, content, complaint):
    with pytest.raises(InputError, match=f"input.*{complaint}"):
        read(content)


def test_paths_that_cannot_be_read(tmp_path):
    for path, complaint in ((tmp_path / "absent", "No such file"), (tmp_path, "folder"), (7, "path")):
        with pytest.raises(InputError, match=complaint):
            read_graph(path)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"format": "dot"}, "must be one of edgelist"),
        ({"columns": "1"}, "TAIL,HEAD"),
        ({"columns": "0,1"}, "from 1"),
        ({"columns": "1,2,3", "weight": "w"}, "different weights"),
        ({"directed": "yes"}, "True or False"),
        ({"encoding": "base64"}, "unknown encoding"),
        ({"min_weight": 0}, "above 0"),
        ({"network": 0}, "at least 1"),
        ({"network": 2}, "no network 2"),
        ({"weight": 3.5}, "name of a column"),
        ({"delimiter": "ab"}, "--delimiter"),
        ({"decimal": ";"}, "--decimal"),
        ({"columns": "1,2"}, "does not apply to the dimacs format"),
        ({"weight": "cost"}, "does not apply to the dimacs format"),
        ({"format": "parquet"}, "does not start as"),
    ],
)
def test_bad_options(read, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(SAMPLES["dimacs"], **options)


@pytest.mark.parametrize(
    ("content", "unwanted"), [("1 2 0.5\n2 3 1\n", "pyarrow pandas scipy numba"), ("a b 1\nb c 2\n", "pandas")]
)
def test_small_files_import_little(save, content, unwanted):
    program = f"import sys, hybridbc; hybridbc.read_graph({str(save(content))!r}, weight=True); print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True, env=environment)
    assert not set(unwanted.split()) & set(loaded.split())
