"""The manual's examples run and print what it shows, its links lead somewhere, and its tables are true."""

import doctest
import re
from fractions import Fraction

import networkx as nx
import pytest
from doc_examples import essence, examples_of
from oracle import assert_same, example
from processes import ROOT

import hybridbc as hb

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path):
    checked = 0
    for found, printed in examples_of(page.read_text(), tmp_path):
        if found[3] is not None:
            assert essence(printed) == essence(found[3]), f"if it is right, run: python tests/doc_examples.py {page}"
            checked += 1
    assert checked == page.read_text().count("```output")


def test_links():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{page.name} links to {name}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("name", [name for name in hb.__all__ if ">>>" in getattr(hb, name).__doc__])
def test_docstrings(name):
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder(recurse=False).find(getattr(hb, name), name):
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


def table_under(page, heading):
    """The rows of the section's table, each by the names of the columns."""
    section = (ROOT / "docs" / page).read_text().split(f"# {heading}\n")[1].split("\n#")[0]
    lines = (line.strip("|").split("|") for line in section.splitlines() if line.startswith("|"))
    names, _, *rows = ([cell.strip(" `") for cell in line] for line in lines)
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_the_worked_batch():
    graph, rows = nx.Graph(["AB", "AC", "BD", "CD", "DE"]), table_under("algorithms.md", "A worked batch")
    visited = []
    for row in rows:
        vertex, links = row["Vertex"], set()
        for source in row["Lanes"].split(", "):
            distances = nx.shortest_path_length(graph, source)
            paths = len(list(nx.all_shortest_paths(graph, source, vertex)))
            dependency = 2 * hb.betweenness(graph, sources=[source]).to_dict()[vertex]
            assert (int(row["Level"]), int(row["σ"])) == (distances[vertex], paths)
            if vertex != source:
                assert (Fraction(row["Dependency"]), Fraction(row["c"])) == (dependency, (1 + dependency) / paths)
            links |= {(head, source) for head in graph[vertex] if distances[head] > distances[vertex]}
            visited.append((vertex, source))
        shown = re.findall(r"(\w) \((.*?)\)", row["Links (and their lanes)"])
        assert {(head, source) for head, lanes in shown for source in lanes.split(", ")} == links
    assert sorted(visited) == [(vertex, source) for vertex in "ABCDE" for source in "BC"]


@pytest.mark.parametrize("row", table_under("usage.md", "What serves what"), ids=lambda row: row["Call"])
def test_what_serves_what(row):
    (_, call), *cells = row.items()
    values = {
        "sources": range(25),
        "targets": [1, 2, 3],
        "cutoff": 2,
        "samples": 5,
        "epsilon": 0.3,
        "top": 2,
        "vertex": 1,
    }
    name, option = re.fullmatch(r"(\w+)(?:\((\w+)=\))?", call).groups()
    options = {option: values.get(option, True)} if option else {}
    for column, cell in cells:
        graph = example(0, column == "directed reductions", column == "weighted reductions", 60).graph
        if "reductions" in column:
            plan = getattr(hb, name)(graph, reduce="always", **options).report["plan"]
            assert ", ".join(plan.get("reductions", [])) == cell.strip("-"), column
            continue
        run = {"layout": column} if column == "partitioned" else {"method": column}
        assert cell == "yes"
        assert_same(getattr(hb, name)(graph, **options, **run), getattr(hb, name)(graph, **options))
