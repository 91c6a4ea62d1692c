"""TNTP road networks: metadata in angle brackets, then a line for each one-way link."""

import re
from functools import partial

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import Direction, Links, assemble, check_declared, numbered, valued_links
from hybridbc.formats.tables.edge_columns import choose_columns
from hybridbc.formats.text.fields import Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, decode, map_blocks, warn
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import Edges, check_vertex_count

_SYNTAX = Syntax(comments=(b"~",))
_METADATA = re.compile(rb"<([^>]*)>\s*([^\s~]*)")
_HEADER = re.compile(rb"^[ \t]*~(.*)\n\s*\d", re.MULTILINE)
_COLUMNS = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
]


def read_tntp(text: Text, options: ReadOptions, threads: int) -> Edges:
    names = _column_names(text.sample)
    weight = choose_columns(text.name, names, len(names), range(len(names)), options).weight
    counts = _read_counts(text)
    if "number of nodes" not in counts or "number of links" not in counts:
        raise InputError(
            f"{text.name}: it declares no <NUMBER OF NODES> and <NUMBER OF LINKS>, so is not a TNTP network; "
            "name the file that ends in _net.tntp, or another format with --format (format=)"
        )
    n = check_vertex_count(counts["number of nodes"], text.name)
    parts = list(map_blocks(partial(_parse_links, n, weight, options), text.blocks(), threads))
    check_declared(text.name, counts["number of links"], sum(len(part.tails) for part in parts), "links")
    if (first := counts.get("first thru node", 1)) > 1:
        warn(
            f"{text.name}: <FIRST THRU NODE> forbids paths through the zones 1 to {first - 1}, but paths here pass "
            "through any vertex; remove the zones' links if they make short cuts"
        )
    return assemble(text.name, parts, numbered(n), Direction(True, "TNTP links are"), options)


def _column_names(sample: bytes) -> list[str]:
    """From the comment above the links. Names such as "Length (ft)" have spaces, and then tabs between them."""
    header = decode(found[1]).strip("; \t") if (found := _HEADER.search(sample)) else ""
    names = [re.sub(r"\(.*\)", "", name).strip() for name in re.split(r"\s*\t\s*|  +", header)]
    names = names if len(names) > 2 else header.split()
    has_length = "length" in map(str.lower, names[2:]) and not names[1].lower().startswith("node")
    return [*_COLUMNS[:2], *names[2:]] if has_length else _COLUMNS


def _read_counts(text: Text) -> dict[str, int]:
    counts = {}
    for line in text.lines(_SYNTAX.comments):
        if (match := _METADATA.match(line)) is None:
            text.unread(line)
            break
        key = " ".join(decode(match[1]).lower().split())
        if key in ("number of nodes", "number of links", "first thru node") and not match[2].startswith(b"-"):
            counts[key] = parse_count(match[2], text.where(), f"<{key.upper()}>")
    return counts


def _parse_links(n: int, weight: int | None, options: ReadOptions, block: Block) -> Links:
    rows = split_rows(block._replace(data=block.data.replace(b";", b" ")), _SYNTAX)
    needed = max(weight or 0, 1) + 1
    rows.refuse(rows.widths < needed, f"a link with {needed} fields or more; correct the line")
    tails, heads = rows.column(0).vertices(n), rows.column(1).vertices(n)
    return (
        Links(tails, heads, valued=True) if weight is None else valued_links(tails, heads, rows.column(weight), options)
    )
