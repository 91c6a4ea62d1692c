"""A picture of a run: the top of the ranking and how all the scores are distributed, or the course of removals."""

import os
import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import PurePath
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.graph.csr import strides
from hybridbc.host.files import PathLike, replacing
from hybridbc.host.phrases import printable

_PLOT_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "eps")

_COLOR = "#2a6f97"
_BINS = 40
_NAME_LENGTH = 36
_LOG_SPREAD = 100  # the ratio of largest to smallest beyond which an axis is logarithmic
_LITERAL = {"parse_math": False, "usetex": False}


def check_plot(path: PathLike) -> None:
    """Refuse now what `plot_scores` would fail on after the run."""
    if _extension(path) not in _PLOT_FORMATS:
        raise InputError(
            f"cannot tell what kind of picture {printable(os.fspath(path))} is; "
            f"end its name with one of .{', .'.join(_PLOT_FORMATS)}"
        )
    if find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib; install it with: pip install 'hybridbc[plot]'")


def plot_scores(
    path: PathLike, names: list[str], top_values: Sequence[float] | np.ndarray, all_values: np.ndarray, measure: str
) -> None:
    """Draw `names` with their `top_values`, highest first, beside a histogram of `all_values`."""
    check_plot(path)
    from matplotlib.figure import Figure

    measure = measure.replace("_", " ").replace("-", " ")
    figure = Figure(figsize=(11, min(max(4, 1.2 + 0.28 * len(names)), 40)), dpi=130, layout="constrained")
    ranking, distribution = figure.subplots(1, 2)
    _draw_ranking(ranking, names, np.asarray(top_values, np.float64))
    _draw_distribution(distribution, all_values)
    distribution.set_ylabel("edges" if measure.startswith("edge") else "vertices")
    for axes in (ranking, distribution):
        axes.set_xlabel(measure, **_LITERAL)
    _save(figure, path)


def plot_removals(path: PathLike, series: np.ndarray, quantity: str, items: str, mark: tuple[int, str] | None) -> None:
    """Draw `series`, whose entry i is after i removals, with a note on the entry that `mark` names."""
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.plot(series, color=_COLOR, drawstyle="steps-post")
    if mark is not None:
        axes.plot(mark[0], series[mark[0]], "o", color=_COLOR, label=mark[1])
        axes.legend(frameon=False, loc="best")
    else:
        axes.set_ylim(bottom=0)
    axes.set(xlabel=f"{items} removed", ylabel=quantity)
    axes.locator_params(axis="both" if series.dtype.kind == "i" else "x", integer=True)
    _save(figure, path)


def _save(figure: Any, path: PathLike) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with replacing(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format=_extension(path))


def _extension(path: PathLike) -> str:
    return PurePath(path).suffix.lower().removeprefix(".")


def _draw_ranking(axes: Any, names: list[str], values: np.ndarray) -> None:
    places = np.arange(len(names))
    bars = axes.barh(places, np.where(np.isfinite(values), values, 0), color=_COLOR)
    figures = [f"{value:,.0f}" if 1000 <= value < 1e12 else f"{value:.4g}" for value in values]
    axes.bar_label(bars, figures, padding=3, fontsize=8)
    axes.set_yticks(places, [printable(name, _NAME_LENGTH) for name in names], **_LITERAL)
    axes.invert_yaxis()
    axes.margins(x=0.18, y=0.02)
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", nbins=5)
    axes.set_title(f"Top {len(names)}", loc="left")


def _draw_distribution(axes: Any, values: np.ndarray) -> None:
    """`values` are read a slice at a time, since other ranks may hold them."""

    def pieces() -> Iterator[np.ndarray]:
        for part in strides(len(values)):
            piece = np.asarray(values[part], np.float64)
            yield piece[np.isfinite(piece)]

    least, greatest, zeros = np.inf, 0.0, 0
    for piece in pieces():
        least, greatest = piece[piece > 0].min(initial=least), piece.max(initial=greatest)
        zeros += int(np.count_nonzero(piece <= 0))
    title, counts = f"All {len(values):,} scores", np.zeros(_BINS, np.int64)
    if greatest / _LOG_SPREAD > least:
        edges = np.geomspace(least, greatest, _BINS + 1)
        axes.set_xscale("log")
        if zeros:
            title += f" ({zeros:,} at zero, not shown)"
    else:
        edges = np.linspace(0, greatest or 1, _BINS + 1)
    for piece in pieces():
        counts += np.histogram(piece, edges)[0]
    if counts.max() > _LOG_SPREAD:
        axes.set_yscale("log")
    else:
        axes.yaxis.get_major_locator().set_params(integer=True)
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=_COLOR, edgecolor="white", linewidth=0.4)
    axes.set_ylim(0.6 if counts.max() > _LOG_SPREAD else 0, 1.1 * max(counts.max(), 1))
    axes.set_title(title, loc="left")
