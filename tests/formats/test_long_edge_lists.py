"""A long edge list is parsed in compiled code and built on threads, and a short file of any format loads no kernel."""

import random

import numpy as np
import pytest
from format_samples import SAMPLES, lengths
from processes import python

import hybridbc as hb
from hybridbc.formats.readers import edge_list
from hybridbc.formats.text import lines
from hybridbc.graph import csr

ODD_LINES = ["007 7 1", "-3 4 1", "1.0 2 1", "a 2 1", "1  2 1", "1 2 1 ", "1 2", "1 2 1 1", "1 2 0", "5 5 0", "1 2 0.5"]
ODD_LINES += ["", "# 1 2", "1 2 1\r", '"1" 2 1', f"{10**18 - 1} 2 1", f"{2**64 + 1} 2 1", "1 2 1\n3", "1 2 \0"]


@pytest.mark.filterwarnings("ignore::hybridbc.errors.InputWarning")
@pytest.mark.parametrize(
    ("top", "separator", "options"),
    [
        ("", " ", {}),
        ("# Directed graph\n", "\t", {"weight": True}),
        ("source,target,weight\n", ",", {"invert_weights": True}),
        ("", ";", {"columns": "3,1"}),
        ("1 2 1\n", " ", {"header": True}),
    ],
)
def test_the_compiled_parser_reads_as_the_general_one(read, monkeypatch, top, separator, options):
    def outcome(text, shortest_compiled):
        monkeypatch.setattr(edge_list, "_BYTES_WORTH_A_KERNEL", shortest_compiled)
        try:
            return lengths(read(text, **options))
        except hb.InputError as error:
            return str(error)

    draw, parse, compiled = random.Random(0), edge_list._plain_edges, []
    monkeypatch.setattr(lines, "BLOCK_BYTES", 400)
    monkeypatch.setattr(edge_list, "_plain_edges", lambda *block: (compiled.append(parse(*block)), compiled[-1])[1])
    plain = [f"{draw.randrange(3, 900)} {draw.randrange(900)} {draw.randrange(1, 9)}" for _ in range(150)]
    for odd in ["1 2 1", *ODD_LINES]:
        text = top + "".join(f"{line}\n" for line in [*plain[:100], odd, *plain[100:]]).replace(" ", separator)
        assert outcome(text, 0) == outcome(text, 2**60), odd
    assert any(compiled)


@pytest.mark.parametrize("directed", [False, True])
def test_rows_built_in_many_runs_on_threads(monkeypatch, directed):
    rng = np.random.default_rng(0)
    tails, heads = (rng.zipf(1.3, 300_000) % 5000 for _ in range(2))
    weights = rng.integers(1, 1000, len(tails)).astype(float)
    lightest = {}
    for tail, head, weight in zip(tails.tolist(), heads.tolist(), weights.tolist(), strict=True):
        for arc in [(tail, head), (head, tail)][: (2 - directed) * (tail != head)]:
            lightest[arc] = min(weight, lightest.get(arc, weight))
    monkeypatch.setattr(csr, "_STRIDE", 1000)
    keys, arc_weights, loops = csr.arcs_of_edges(tails, heads, weights, directed, 3)
    distinct, kept = csr.distinct_arcs(keys.copy(), arc_weights.copy(), 3)
    rows = csr.compress(keys, arc_weights, 5000, 3)
    assert loops == np.count_nonzero(tails == heads)
    for found in [(csr.arc_tails(rows), rows.heads, rows.weights), (*csr.unpack_arcs(distinct), kept)]:
        assert np.column_stack(found).tolist() == [[*arc, weight] for arc, weight in sorted(lightest.items())]


def test_a_short_file_loads_no_large_library(save):
    paths = [str(save(text, name)) for name, text in SAMPLES.items()]
    code = f"import hybridbc, sys; print([hybridbc.read_graph(path, weight=True).m for path in {paths}], *sys.modules)"
    counts, _, modules = python(code).stdout.partition("]")
    assert counts == str([3] * len(paths))[:-1]
    assert not {"numba", "llvmlite", "pandas", "scipy", "pyarrow"} & set(modules.split())
