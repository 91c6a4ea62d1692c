"""Edge lists read in pieces give the same edges, wherever the pieces were cut."""

import gzip
import pickle
import random

import pytest

from hybridbc import InputError
from hybridbc.formats.edge_stream import open_input, read_edges
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import edges_of_blocks, parse_block

OPTIONS = ReadOptions(weight=True)
LABELS = ["1", "2", "30", "-4", "1.0", "3e+01", "007", "NA", "x", "0", "-0", "99999999999999999999", "é"]
QUOTED = ['"a,b"', '"two\n# lines"', '"say ""x"""', '5" nail', '"2"']


def random_table(seed, labels):
    draw = random.Random(seed)
    rows = [f"{draw.choice(labels)},{draw.choice(labels)},{draw.choice(['1', '2.5', '1e3'])}" for _ in range(40)]
    for aside in ("", '# an "aside', ",,"):
        rows.insert(draw.randrange(40), aside)
    return "# Directed graph\nfrom,to,weight\n" + "\n".join(rows)


def listed(edges):
    return edges.labels[edges.tails].tolist(), edges.labels[edges.heads].tolist(), edges.weights.tolist()


def whole(path):
    with open_input(path, OPTIONS) as opened:
        return listed(read_edges(opened))


def pieced(pieces, dialect):
    dialect = pickle.loads(pickle.dumps(dialect))
    blocks, line = [], dialect.first_line
    for piece in pieces:
        blocks.append(parse_block(piece, dialect, line))
        line += piece.count(b"\n")
    return listed(edges_of_blocks(blocks, dialect.weighted, dialect.directed, dialect.notes))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [1, 30, 200])
def test_blocks(save, seed, size):
    path = save(random_table(seed, LABELS + QUOTED))
    with open_input(path, OPTIONS) as opened:
        assert pieced((block.data for block in opened.blocks(size)), opened.dialect) == whole(path)


@pytest.mark.parametrize("seed", range(4))
def test_raw_lines_of_the_byte_range(save, seed):
    content = random_table(seed, LABELS).replace('"', "")
    path = save(content.replace("\n", "\r\n").encode("utf-8-sig"))
    with open_input(path, OPTIONS) as opened:
        assert (opened.format, opened.dialect.directed) == ("edgelist", True)
        body = path.read_bytes()[slice(*opened.byte_range)]
        assert pieced([b"", *body.splitlines(keepends=True)], opened.dialect) == whole(save(content, "clean"))


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"1 2\n"), "1 2\n".encode("utf-16"), b"1 2\r2 3\r", b'from,to\n"a",b\n', b"p tw 2 1\n1 2\n"],
    ids=["gzip", "utf-16", "carriage returns", "quotes", "header"],  # gzip holds the time, which would vary the id
)
def test_files_that_cannot_be_cut_raw(save, content):
    with open_input(save(content), ReadOptions()) as opened:
        assert opened.byte_range is None


def test_errors_count_lines_from_the_block_s_first(save):
    with open_input(save("1 2 3\n"), OPTIONS) as opened, pytest.raises(InputError, match="line 1002"):
        parse_block(b"1 2 3\n\n1 2 0\n", opened.dialect, 1000)


def test_first_error_of_the_file_is_reported(save):
    content = "1 2 3\n" * 100_000 + ("1 2 0\n" + "1 2 3\n" * 100_000) * 3
    with open_input(save(content), OPTIONS) as opened, pytest.raises(InputError, match="line 100001:"):
        read_edges(opened, threads=4)


def test_size_hint(save):
    draw = random.Random(0)
    content = "".join(f"{draw.getrandbits(60)} {draw.getrandbits(60)}\n" for _ in range(80_000)).encode()
    for data in (content, gzip.compress(content, 1)):
        with open_input(save(data), ReadOptions()) as opened:
            assert opened.size_hint == pytest.approx(len(content), rel=0.3)
