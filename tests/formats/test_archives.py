"""Archives and folders: the member that is a graph, and tables in parts."""

import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from format_samples import SAMPLES, edges, notes, saved, workbook, zipped
from processes import HYBRIDBC, scores_in, succeed

from hybridbc import InputError, InputWarning, read_graph


def parquet(**columns):
    return saved(lambda stream, table: pq.write_table(table, stream), pa.table(columns))


@pytest.fixture(params=["folder", "archive"])
def bundle(request, tmp_path):
    def bundle(files):
        path = tmp_path / "bundle"
        if request.param == "archive":
            path.write_bytes(zipped(files))
            return path
        for name, content in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return bundle


@pytest.mark.parametrize(
    "other",
    [
        {"a.clu": "*Vertices 4\n1\n1\n2\n2\n"},
        {"about.txt": "These data were collected in May.\nPlease cite us.\n"},
        {"a_nodes.csv": "1,7\n2,7\n"},
        {"a.csv": "id,name\n1,Ann\n"},
        {"a.png": b"\x89PNG\r\n"},
    ],
)
@pytest.mark.parametrize("graph", ["pajek", "snap", "csv"])
def test_the_member_that_is_a_graph(bundle, other, graph):
    found = read_graph(bundle({**other, "z": SAMPLES[graph]}))
    assert (edges(found), "file 2 ('z') of 2" in notes(found)) == ("1-2 2-3 3-4", True)


def test_members_that_are_alike(bundle):
    path = bundle({"may.csv": "a,b\nb,c\n", "spring.csv": "x,y\n"})
    with pytest.warns(InputWarning, match=r"'spring.csv' could as well.*--network"):
        read_graph(path)
    assert edges(read_graph(path, network="spring.csv")) == "x-y"


@pytest.mark.parametrize(
    "files",
    [
        {"part-0.csv": "src,dst\n", "part-1.csv": "src,dst\n1,2", "part-2.csv": "", "part-10.csv": "src,dst\n2,3\n"},
        {"part-00000": "1 2\n", "part-00001": "# more\n2 3\n", "_SUCCESS": "", ".part-00000.crc": "x"},
        {"part-0.csv": "a,b\n1,2\n", "part-1.csv": "2,3\n"},
        {"part-0.csv.gz": gzip.compress(b"a;b\n1;2\n"), "part-1.csv.gz": gzip.compress("a;b\n2;3\n".encode("utf-16"))},
        {
            "y=1/part-0.parquet": parquet(src=[1], dst=[2]),
            "y=2/part-0.parquet": parquet(dst=[3], src=[2]),
            "_metadata": "x",
        },
    ],
)
def test_parts(bundle, files):
    assert edges(read_graph(bundle(files), directed=True)) == "1>2 2>3"


@pytest.mark.parametrize(
    ("second", "complaint"),
    [("src,dst\n2,3\n4\n", "part-1.csv, line 3: found '4'"), ("dst,src\n3,2\n", "part-1.csv, line 1: the header")],
)
def test_errors_name_the_part(bundle, second, complaint):
    path = bundle({"part-0.csv": "src,dst\n1,2\n", "part-1.csv": second})
    with pytest.raises(InputError, match=complaint):
        read_graph(path)
    assert edges(read_graph(path, network="part-0.csv")) == "1-2"


def test_errors_name_the_member(bundle):
    with pytest.raises(InputError, match=r"bundle/edges\.csv, line 2"):
        read_graph(bundle({"about.md": "# Roads", "edges.csv": "1,2\n3\n4,5\n"}))


def test_a_network_inside_a_member(bundle):
    path = bundle({"a.clu": "*Vertices 1\n1\n", "b.paj": "*Network one\n*Vertices 2\n*Network two\n*Vertices 3\n"})
    assert (read_graph(path).n, read_graph(path, network="two").n) == (2, 3)


def test_an_archive_of_networks_is_not_one_table(read):
    assert edges(read(zipped({"2001.csv": "from,to\n1,2\n", "2002.csv": "from,to\n2,3\n"}))) == "1-2"


@pytest.mark.parametrize(
    "files",
    [
        {"part-0.csv": "a,b\n1,2\n", "part-1.csv": "a,b\n2,3\n", "part-2.csv": "a,b\n3,4\n"},
        {"book.xlsx": workbook(One=[["a", "b"], [1, 2], [2, 3], [3, 4]])},
    ],
    ids=["parts", "workbook"],
)
def test_under_mpi(tmp_path, files):
    (tmp_path / "in.zip").write_bytes(zipped(files))
    result = succeed([*HYBRIDBC, "degree", tmp_path / "in.zip", "--layout", "partitioned"], ranks=2)
    assert scores_in(result.stdout).tolist() == [1, 2, 2, 1]
