"""The commands girvan-newman and dismantle."""

import json

import pytest
from processes import HYBRIDBC, succeed

from hybridbc.cli import removal_commands
from hybridbc.cli.arguments import parse
from hybridbc.errors import InputError

TWO_TRIANGLES = "source,target\n=a,b\nb,c\nc,=a\nc,d\nd,e\ne,f\nf,d\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "edges.csv").write_text(TWO_TRIANGLES)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(line):
    return removal_commands.run(parse(line.split()))


def test_a_first_run_compiles_nothing(folder):
    words = ["girvan-newman", "edges.csv", "--membership", "groups.csv", "--report", "report.json"]
    result = succeed([*HYBRIDBC, *words], env={"HYBRIDBC_CACHE_DIR": str(folder / "cache")})
    assert "compiling the kernels" not in result.stderr
    assert list((folder / "cache").iterdir()) == []
    header, first, second, *rest = result.stdout.splitlines()
    assert header == "source,target,edge_betweenness,largest_component,components,modularity"
    assert (first[:19], second[:15], len(rest)) == ("c,d,9.0,3,2,0.35714", "'=a,b,1.0,3,2,0", 5)
    assert (folder / "groups.csv").read_text() == "vertex,community\n'=a,1\nb,1\nc,1\nd,2\ne,2\nf,2\n"
    assert "2 after 1 removal, with the greatest modularity of 0.3571" in result.stderr
    assert json.loads((folder / "report.json").read_text())["removals"]["count"] == 7


def test_so_many_communities_and_their_plot(folder):
    command("girvan-newman edges.csv --communities 3 -o removed.tsv --membership groups.json --plot modularity.svg")
    assert len((folder / "removed.tsv").read_text().splitlines()) == 1 + 3
    assert [row["community"] for row in json.loads((folder / "groups.json").read_text())] == [1, 2, 2, 3, 3, 3]
    assert "3 communities" in (folder / "modularity.svg").read_text()


def test_dismantling_and_its_plot(folder):
    command("dismantle edges.csv --steps 2 -o removed.csv --plot largest.svg --raw-labels -q")
    assert (folder / "removed.csv").read_text().split() == [
        "vertex,betweenness,largest_component,components",
        "c,6.0,3,2",
        "=a,0.0,3,2",
    ]
    assert "largest component" in (folder / "largest.svg").read_text()


def test_a_terminal_gets_the_first_removals(folder, capsys, monkeypatch):
    monkeypatch.setattr(removal_commands.sys.stdout, "isatty", lambda: True)
    command("girvan-newman edges.csv -q")
    assert ["1", "9", "3", "c", "--", "d"] in [line.split() for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o out.npy", "the output is a table"),
        ("--membership out.graphml", "the membership is a table"),
        ("--membership -", "name a file for the membership"),
        ("--membership edges.csv", "both the graph and the membership"),
        ("--plot out.txt", "what kind of picture"),
    ],
)
def test_outputs_are_refused_before_the_work(folder, flags, message):
    with pytest.raises(InputError, match=message):
        command(f"girvan-newman edges.csv {flags}")
    assert [file.name for file in folder.iterdir()] == ["edges.csv"]
