"""Tables that people take for edge lists, but that no choice of columns makes into one."""

import re

from hybridbc.formats.tables.edge_columns import EdgeColumns, are_column_names, ends_by_name, paired_names, plain
from hybridbc.formats.tables.ends import CONVINCING_ROWS
from hybridbc.formats.tables.sample import Sample, is_count
from hybridbc.formats.text.lines import shown
from hybridbc.formats.text.numerals import parse_number

_PARTITION_KEY = re.compile(r"/(\w+)=[^/]*(?=/)")
_PERIOD = re.compile("time|date|year|month|week|day|hour|^d[st]$")


def sign_of_another_table(sample: Sample, columns: EdgeColumns) -> str | None:
    """What the table looks like, and how to make it an edge list."""
    if _lists_every_cell(sample, columns):
        return "it seems to list every cell of a matrix; remove the rows whose value is 0, if those are no edges"
    if not sample.rows or ends_by_name(sample.names or ()):
        return None
    if key := _end_in_folder_names(sample, columns):
        return (
            f"the column {shown(key)} is only in the folders' names; if it is an end, save without partitioning by it"
        )
    if _lists_vertices(sample, columns):
        return "it looks like a table of vertices; give the table of edges instead"
    if _has_an_edge_a_column(sample):
        return "each of its columns looks like an edge; transpose it"
    if name := _cytoscape_edge_name(sample):
        return f"both ends seem to be in one cell, as in {shown(name)}; export the network as SIF or GraphML"
    return None


def _lists_every_cell(sample: Sample, columns: EdgeColumns) -> bool:
    """As melt, stack and R's table give: one end runs through the same labels for each of the other's."""
    if columns.weight is not None or len(sample.rows) <= CONVINCING_ROWS or sample.width - max(columns[:2]) > 2:
        return False
    others = [place for place in range(sample.width) if place not in columns[:2]]
    if not 1 <= len(others) <= 2:  # the values, and perhaps the rows' numbers
        return False
    tails, heads = map(sample.column, columns[:2])
    values = [parse_number(cell) for cell in sample.column(others[-1])]
    if not any(values) or not any(value == 0 and a != b for a, b, value in zip(tails, heads, values, strict=True)):
        return False
    for slow, fast in ((tails, heads), (heads, tails)):
        period = slow.count(slow[0])
        in_step = all(
            (slow[row], fast[row]) == (slow[row - row % period], fast[row % period]) for row in range(len(slow))
        )
        is_cut = sample.height != len(slow) and slow[0] == fast[0]
        if in_step and len(set(fast)) == period > 1 and (2 * period <= len(slow) or is_cut):
            return True
    return False


def _end_in_folder_names(sample: Sample, columns: EdgeColumns) -> str | None:
    """Spark and Arrow take the column that they partition by, as in source=7/, out of the files."""
    names = list(sample.names or ())
    tails, heads = map(sample.column, columns[:2])
    are_ends = are_column_names(names) or paired_names(names) or not set(tails).isdisjoint(heads)
    for key in _PARTITION_KEY.findall(sample.name):
        if are_column_names([key, *names], strictly=True) or not (are_ends or _PERIOD.search(key.lower())):
            return key
    return None


def _lists_vertices(sample: Sample, columns: EdgeColumns) -> bool:
    names = [plain(name) for name in (sample.names or ())[:2]]
    if columns[:2] != (0, 1) or names not in (["id", "label"], ["id", "name"]):
        return False
    return len(set(sample.column(0))) == len(set(sample.column(1))) == len(sample.rows) > 1


def _has_an_edge_a_column(sample: Sample) -> bool:
    """As the edge index of PyTorch Geometric."""
    if len(sample.rows) != 2 or sample.width < CONVINCING_ROWS:
        return False
    tails, heads = map(set, sample.rows)
    ids = tails | heads
    return len(ids) > 2 and all(map(is_count, ids)) and 2 * len(tails & heads) > min(len(tails), len(heads))


def _cytoscape_edge_name(sample: Sample) -> str | None:
    """Its table of edges has the ends only in names such as "a (pp) b", beside the relation "pp"."""
    row = sample.rows[-1][:100]
    return next((cell for cell in row if any(f" ({relation}) " in cell for relation in row)), None)
