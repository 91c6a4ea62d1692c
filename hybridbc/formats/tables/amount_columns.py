"""Which columns of a table hold its labels and its amount, in files and in memory alike."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from hybridbc.errors import InputError
from hybridbc.formats.tables.edge_columns import INDEX_NAMES, ends_by_name, paired_names, plain
from hybridbc.formats.text.lines import shown
from hybridbc.host.phrases import counted

_VERTEX_NAMES = ("vertex", "node", "label", "id", "nodeid", "vertexid", "osmid", "name")
_AMOUNT_NAMES = ("amount", "demand", "trips", "flow", "volume", "count", "weight", "value")


class RowForm(NamedTuple):
    labels: int  # how many a row has
    noun: str  # for its number
    columns: str
    header: str  # names that are sure to be understood


WEIGHT_ROWS = RowForm(1, "weight", "label and value", "vertex and weight")
DEMAND_ROWS = RowForm(2, "amount", "origin, destination and amount", "so")


def amount_columns(
    table: str, names: Sequence[str] | None, width: int, form: RowForm, worded: Collection[int] = ()
) -> list[int]:
    """The places of the labels, and last that of the amount. Known names overrule the order.

    `worded` are the columns that are known to hold no number.
    """
    words, places = [plain(name) for name in names or ()], list(range(width))
    if words and width > form.labels + 1 and words[0] in INDEX_NAMES:
        del places[0]
    amounts = [place for place in places if words and words[place] in _AMOUNT_NAMES]
    numeric = [place for place in places if place not in worded]
    named = named_labels(names or (), form)
    labels = named or [place for place in places if [place] not in (amounts, numeric)][: form.labels]
    others = [place for place in places if place not in labels]
    if len(others) > 1:
        others = [place for place in others if place in numeric]
    if len(others) > 1 and named:
        others = [place for place in others if place in amounts]
    if len(others) == 1 and len(labels) == form.labels:
        return [*labels, *others]
    found = ", ".join(map(shown, names[:30])) if names else counted(width, "column")
    remedy = f"; keep only those, or name them {form.header} in a header" * (width > form.labels + 1)
    raise InputError(f"{table}: expected the columns {form.columns}, but found {found}{remedy}")


def named_labels(names: Sequence[str], form: RowForm) -> list[int]:
    if form.labels == 2:
        return list(ends_by_name(names) or next(iter(paired_names(names)), ()))
    return [place for word in _VERTEX_NAMES for place, name in enumerate(names) if plain(name) == word][:1]
