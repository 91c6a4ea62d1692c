"""Which columns of a table hold its labels and its amount, in files and in memory alike."""

from collections.abc import Sequence
from typing import NamedTuple

from hybridbc.errors import InputError
from hybridbc.formats.tables.edge_columns import INDEX_NAMES, ends_by_name, paired_names, plain
from hybridbc.formats.text.lines import shown

_VERTEX_NAMES = ("vertex", "node", "label", "id", "nodeid", "vertexid", "osmid", "name")
_AMOUNT_NAMES = ("amount", "demand", "trips", "flow", "volume", "count", "weight", "value")


class RowForm(NamedTuple):
    labels: int  # how many a row has
    noun: str  # for its number
    columns: str


WEIGHT_ROWS = RowForm(1, "weight", "label and value")
DEMAND_ROWS = RowForm(2, "amount", "origin, destination and amount")


def amount_columns(table: str, names: Sequence[str] | None, width: int, form: RowForm) -> list[int]:
    """The places of the labels, and last that of the amount. Known names overrule the order."""
    words = [plain(name) for name in names or ()]
    places = list(range(width))
    if words and width > form.labels + 1 and words[0] in INDEX_NAMES:
        del places[0]
    amounts = [place for place in places if words and words[place] in _AMOUNT_NAMES]
    labels = _named_labels(names or (), places, form) or [p for p in places if [p] != amounts][: form.labels]
    others = [place for place in places if place not in labels]
    if len(others) > 1:
        others = [place for place in others if place in amounts]
    if len(others) == 1:
        return [*labels, *others]
    found = ", ".join(map(shown, names[:30])) if names else f"{width} column{'s' * (width != 1)}"
    remedy = f"; keep only those, or call one '{form.noun}' in a header" * (width > form.labels + 1)
    raise InputError(f"{table}: expected the columns {form.columns}, but found {found}{remedy}")


def _named_labels(names: Sequence[str], places: list[int], form: RowForm) -> list[int]:
    if form.labels == 2:
        return list(ends_by_name(names) or next(iter(paired_names(names)), ()))
    return [place for word in _VERTEX_NAMES for place in places if names and plain(names[place]) == word][:1]
