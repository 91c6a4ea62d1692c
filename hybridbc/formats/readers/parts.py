"""An edge list in several files, as Spark and Dask write one. The part that was judged sets the dialect of all."""

from collections.abc import Iterator
from dataclasses import replace

from hybridbc.errors import InputError
from hybridbc.formats.readers.edge_list import record_blocks
from hybridbc.formats.tables.dialect import Dialect
from hybridbc.formats.tables.edge_columns import are_column_names
from hybridbc.formats.tables.layout import survey
from hybridbc.formats.text.lines import Block, Text, at_line, shown
from hybridbc.formats.text.source import Source


def blocks_of_parts(source: Source, dialect: Dialect, size: int | None = None) -> Iterator[Block]:
    """The bodies of all parts, in order. Each may repeat the header or lack it."""
    options, header = replace(dialect.options, delimiter=dialect.syntax.delimiter), dialect.header_row
    for part in source.each_part():
        text = Text(part.stream, options.encoding)
        table = survey(text, options)
        if not table.cells:
            continue
        first = table.cells[0]
        is_header = options.header is not False and are_column_names(first, strictly=True)
        if first != header and (is_header or sorted(first) == sorted(header or ())):
            raise InputError(
                f"{at_line(part.name, table.line_of(0))}: the header {shown(','.join(first))} is not that of "
                f"{dialect.name}; give all parts the same columns, or read one with --network (network=)"
            )
        yield from record_blocks(text, dialect.syntax, table.line_of(first == header), size)
