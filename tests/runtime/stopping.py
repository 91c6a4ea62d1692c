"""Stopping a run at a known point, and the jobs whose checkpoints are kept as fixtures."""

import signal
from unittest import mock

import pytest
from oracle import example

import hybridbc as hb
from hybridbc.engines.traversal import Traversal


def _graph(directed=False, weighted=False):
    return example(0, directed, weighted, 60).graph


# Between them: every measure, every reduction and every way to sample.
JOBS = {
    "blocks-twins": lambda **run: hb.betweenness(_graph(), endpoints=True, **run),
    "directed": lambda **run: hb.betweenness(_graph(directed=True), **run),
    "weighted-edges": lambda **run: hb.edge_betweenness(_graph(weighted=True), **run),
    "subset": lambda **run: hb.betweenness(_graph(), sources=range(30), targets=range(9, 40), cutoff=4, **run),
    "samples": lambda **run: hb.betweenness(_graph(), samples=30, seed=5, **run),
    "stress": lambda **run: hb.stress(_graph(), **run),
    "closeness": lambda **run: hb.closeness(_graph(directed=True), **run),
    "harmonic": lambda **run: hb.harmonic(_graph(weighted=True), **run),
    "one-vertex": lambda **run: hb.estimate_betweenness(_graph(), 0, **run),
    "epsilon": lambda **run: hb.betweenness(hb.erdos_renyi(1000, 12), epsilon=0.05, **run),
}


def stop_halfway(job, checkpoint, stop=signal.SIGUSR1, **run):
    """Run half of what is left, and then send this process a real signal."""
    run_round = Traversal._run_round

    def half_then_signal(traversal, pending, *counts):
        saves = traversal._watch.saves  # a pilot sample does not
        run_round(traversal, pending[: len(pending) // 2] if saves else pending, *counts)
        if saves:
            signal.raise_signal(stop)

    expected = KeyboardInterrupt if stop == signal.SIGINT else hb.Stopped
    with (
        mock.patch.object(Traversal, "_run_round", half_then_signal),
        pytest.raises(expected, match="saved in") as info,
    ):
        job(checkpoint=checkpoint, **run)
    return info.value
