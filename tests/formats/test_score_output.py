"""Score tables, edge lists and plots."""

import csv
import io
import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from format_samples import lengths

from hybridbc import InputError, read_graph
from hybridbc.formats.output import plot, write
from hybridbc.formats.output.write import output_format, write_edge_list, write_scores

LABELS = ["plain", "a,b", 'say "x"', "two\nlines", "tab\there", " padded", "", "東京", "-5", "100%s"]
SCORES = [0.0, 3.0, 0.1 + 0.2, 1 / 3, 1e-320, 1.7e308, 2.0**53, 1e22, 123456.789, 5e-5]
TABLE = {"vertex": np.array(LABELS, object), "betweenness": np.array(SCORES)}


@pytest.fixture(params=["python", "arrow"])
def either_speller(request, monkeypatch):
    monkeypatch.setattr(write, "_ROWS_AT_A_TIME", 4)
    if request.param == "arrow":
        monkeypatch.setattr(write, "_WORTH_ARROW", 0)


def as_csv(columns, **options):
    stream = io.BytesIO()
    guarded = write_scores(stream, columns, **options)
    return stream.getvalue().decode(), guarded


def test_format_by_extension():
    assert list(map(output_format, ["a.TSV", "a.b.npy", "out", "/dev/stdout"])) == ["tsv", "npy", "csv", "csv"]
    with pytest.raises(InputError, match=r"a\.xlsx.*\.parquet"):
        output_format("a.xlsx")


@pytest.mark.usefixtures("either_speller")
@pytest.mark.parametrize(("name", "delimiter"), [("s.csv", ","), ("s.tsv", "\t")])
def test_text_round_trips(tmp_path, name, delimiter):
    assert write_scores(tmp_path / name, TABLE, label_columns=1) == 0
    assert (tmp_path / name).read_text().startswith(f"vertex{delimiter}betweenness\nplain{delimiter}0")
    with open(tmp_path / name, newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file, delimiter=delimiter)
    assert [(label, float(score)) for label, score in rows] == list(zip(LABELS, SCORES, strict=True))


@pytest.mark.usefixtures("either_speller")
def test_formulas_stay_text():
    columns = {
        "source": np.array(["=1+1", "@a,b", "-2+3", "-2.5", "=1+1"], object),
        "target": np.array([-1, 2, 3, 4, 5]),
        "score": np.full(5, 0.5),
    }
    guarded = "source,target,score\n'=1+1,-1,0.5\n\"'@a,b\",2,0.5\n'-2+3,3,0.5\n-2.5,4,0.5\n'=1+1,5,0.5\n"
    assert as_csv(columns, label_columns=2) == (guarded, 3)
    assert as_csv(columns, label_columns=2, raw_labels=True) == (guarded.replace("'", ""), 0)


@pytest.mark.usefixtures("either_speller")
@pytest.mark.parametrize("rows", [0, len(LABELS)])
def test_json_parquet_and_npy(tmp_path, rows):
    for kind in ("json", "parquet", "npy"):
        write_scores(tmp_path / f"s.{kind}", {name: TABLE[name][:rows] for name in TABLE}, label_columns=1)
    expected = [{"vertex": LABELS[row], "betweenness": SCORES[row]} for row in range(rows)]
    assert json.loads((tmp_path / "s.json").read_text()) == expected
    assert pq.read_table(tmp_path / "s.parquet").to_pylist() == expected
    assert np.load(tmp_path / "s.npy").tolist() == SCORES[:rows]


def test_json_has_no_infinity(tmp_path):
    write_scores(tmp_path / "s.json", {"vertex": np.array([7]), "stress": np.array([np.inf])}, label_columns=1)
    assert json.loads((tmp_path / "s.json").read_text()) == [{"vertex": 7, "stress": None}]


@pytest.mark.usefixtures("either_speller")
@pytest.mark.parametrize("name", ["g.txt", "g.csv", "g.tsv.gz", "g.bz2", "g.csv.xz"])
@pytest.mark.parametrize("directed", [False, True])
def test_edge_lists_read_back(tmp_path, name, directed):
    chunks = [np.array([[0, 1], [1, 2], [5, 6]], np.uint32), np.array([[0], [3], [7]])]
    write_edge_list(tmp_path / name, map(tuple, chunks), directed=directed, n=4)
    graph = read_graph(tmp_path / name, weight=True)
    assert (graph.directed, lengths(graph)) == (directed, {(0, 1): 5, (1, 2): 6, (0, 3): 7})


def test_edge_list_under_another_format_s_name(tmp_path):
    with pytest.raises(InputError, match=r"\.txt, \.csv"):
        write_edge_list(tmp_path / "g.gml.gz", [], directed=False, n=0)


def test_failure_leaves_the_old_file(tmp_path):
    def failing():
        yield np.array([0]), np.array([1]), None
        raise KeyboardInterrupt

    (path := tmp_path / "g.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_edge_list(path, failing(), directed=False, n=2)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[], [0, 0, 0], [1e9, 5, 0], [np.inf, 2, 2]], ids=str)
def test_plots(tmp_path, values):
    pytest.importorskip("matplotlib")
    names = [r"$\notacommand{$", "東京", "\x1b[31m"][: len(values)]
    plot.plot_scores(tmp_path / "p.svg", names, values, np.array(values), "betweenness")
    picture = (tmp_path / "p.svg").read_text()
    assert f"All {len(values)} scores" in picture
    assert all(name in picture for name in names[:2])


def test_plots_that_cannot_be_made(monkeypatch):
    with pytest.raises(InputError, match=r"\.png"):
        plot.check_plot("p.doc")
    monkeypatch.setattr(plot, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"hybridbc\[plot\]"):
        plot.check_plot("p.png")
