"""Choosing one network of a file that holds several."""

from collections.abc import Sequence

from hybridbc.errors import InputError
from hybridbc.host.phrases import counted

_LISTED = 10


def is_wanted(wanted: str | int | None, place: int, title: str) -> bool:
    """Whether --network asks for the network at `place` (from 0), by its number or its title."""
    if wanted is None:
        return place == 0
    if isinstance(wanted, int) or (wanted.isdecimal() and len(wanted) < 4):
        return int(wanted) == place + 1
    # Titles often start with where the network came from: "data/trade.net", "PADGETT.DAT : PADGB".
    short = title.replace("/", ":").rpartition(":")[2].strip()
    return wanted.casefold() in (title.casefold(), short.casefold())


def pick_network(
    name: str, titles: Sequence[str], wanted: str | int | None, noun: str = "network"
) -> tuple[int, list[str]]:
    """The first place that `is_wanted`, and the note for the summary. A title may be empty."""

    def describe(place: int) -> str:
        return f"{place + 1} ({titles[place][:60]!r})" if titles[place] else str(place + 1)

    for place, title in enumerate(titles):
        if is_wanted(wanted, place, title):
            note = f"read {noun} {describe(place)} of {len(titles)}; --network (network=) picks another"
            return place, [note] if len(titles) > 1 else []
    listing = ", ".join(map(describe, range(min(len(titles), _LISTED)))) + ", ..." * (len(titles) > _LISTED)
    raise InputError(
        f"{name}: there is no {noun} {wanted!r}; it holds {counted(len(titles), noun)}, "
        f"so give --network (network=) one of: {listing}"
    )
