"""Known scores of real graphs. These run only if HYBRIDBC_DATA names the folder that holds them."""

import csv
import os
from pathlib import Path

import pytest
from processes import HYBRIDBC, errors_in, run, scores_in, succeed

GRAPHS = Path(os.environ.get("HYBRIDBC_DATA", "no such folder"), "graphs")
pytestmark = pytest.mark.skipif(not GRAPHS.is_dir(), reason="HYBRIDBC_DATA is not set")


def known_scores():
    lines = (GRAPHS / "EXPECTED.tsv").read_text().splitlines() if GRAPHS.is_dir() else []
    rows = csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    rows = [row for row in rows if row["sum"]]
    unreduced = {"large": pytest.mark.thorough}
    return [
        *(pytest.param(row, None, [], id=row["file"]) for row in rows),
        *(
            pytest.param(row, 2, ["--no-reduce"], id=f"{row['file']} on ranks", marks=unreduced.get(row["suite"], ()))
            for row in rows
        ),
    ]


@pytest.mark.parametrize(("row", "ranks", "flags"), known_scores())
def test_sum_and_maximum(row, ranks, flags):
    scores = scores_in(
        succeed([*HYBRIDBC, "betweenness", GRAPHS / row["file"], *row["flags"].split(), *flags], ranks).stdout
    )
    assert (scores.sum(), scores.max()) == pytest.approx((float(row["sum"]), float(row["max"])), rel=1e-9)


def test_roads_with_zero_weights():
    command = [*HYBRIDBC, "betweenness", GRAPHS / "DE.gr", "--weighted"]
    (message,) = errors_in(run(command))
    assert "line 7570" in message
    assert "--min-weight" in message
    assert "verified" in succeed([*command, "--min-weight", "1", "--samples", "64", "--verify"]).stderr
