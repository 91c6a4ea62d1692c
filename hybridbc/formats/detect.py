"""Telling a file's format: by its content, and then by its extension."""

import re
from pathlib import PurePosixPath

from hybridbc.errors import InputError
from hybridbc.formats.readers.metis import looks_like_metis
from hybridbc.formats.registry import ANY_XML, EDGE_LIST_SUFFIXES, FOREIGN, FORMATS, SUFFIXES
from hybridbc.formats.tables.edge_columns import are_column_names
from hybridbc.formats.text.lines import Text, decode, normalize, shown
from hybridbc.formats.text.members import Likeness, content_suffix
from hybridbc.formats.text.source import Source

_NO_GRAPH_SUFFIXES = ".clu .vec .per .cls .nam .md .rst .rtf .doc .docx .htm .html .py .r .m .ipynb .bib .log .yaml"
_OF_EDGES = re.compile(r"edge|link|(\b|_)(arcs|ties)|relation|interaction|adj", re.IGNORECASE)
_OF_VERTICES = re.compile(r"node|vert[ei]|attrib|label|meta|feature|coord|names|notes|info|descri", re.IGNORECASE)


def binary_format(source: Source) -> str | None:
    """The format that the first bytes announce, if they are not text."""
    head = source.stream.peek(512)
    for foreign in FOREIGN:
        if foreign.magic and re.match(foreign.magic, head):
            raise InputError(f"{source.name}: the file {foreign.advice}")
    return source.packaged_format or _by_magic(head)


def text_format(text: Text, suffix: str) -> str | None:
    """The format of a text, or None for a table, whose kind is still to be judged."""
    sample = text.sample
    if name := _by_signature(sample):
        return name
    for foreign in FOREIGN:
        if foreign.signature and re.match(foreign.signature, sample, re.IGNORECASE):
            raise InputError(f"{text.name}: the file {foreign.advice}")
        if suffix in foreign.suffixes.split():
            raise InputError(
                f"{text.name}: by its name the file {foreign.advice}, "
                "or if each line is one edge, give --format edgelist (format=)"
            )
    root = re.match(ANY_XML, sample)
    if root and (root["root"].lower() == b"html" or sample.lstrip().startswith(b"<?xml")):
        raise InputError(
            f"{text.name}: this is a {shown(root['root'])} document, not GraphML or GEXF; check what was saved"
        )
    claimed = SUFFIXES.get(suffix)
    if claimed in ("metis", "dimacs") and sample.lstrip().startswith(b"#"):
        return None  # neither has such comments, and edge lists do go by these extensions
    if claimed is None and looks_like_metis(sample, text.sample_is_all):
        widths = {len(line.split()) for line in sample.splitlines() if line.strip()}
        return None if len(widths) == 1 and suffix in EDGE_LIST_SUFFIXES else "metis"
    return claimed


def likeness(name: str, head: bytes) -> Likeness:
    """How much a member of an archive or a folder looks like a graph, by its name and its first bytes."""
    stem, suffix, sample = PurePosixPath(name).name, content_suffix(name), normalize(head)
    if suffix in _NO_GRAPH_SUFFIXES.split() or any(re.match(known.magic, head) for known in FOREIGN if known.magic):
        return Likeness.NONE
    format_name = _by_signature(sample) or SUFFIXES.get(suffix)
    if format_name == "json":
        return Likeness.TABLE if re.search(rb'"(links|edges|source|nodes)"', head) else Likeness.NONE
    if format_name == "npy" and not _OF_EDGES.search(stem):
        return Likeness.ATTRIBUTES if _OF_VERTICES.search(stem) else Likeness.TABLE
    if format_name == "tntp":
        return Likeness.GRAPH if re.search(rb"(?i)<number of links>\s*[1-9]", head) else Likeness.ATTRIBUTES
    lines = [decode(line).strip() for line in sample.splitlines()[:50] if line.strip() and line[:1] not in b"#%"]
    rows = [re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else " +", line) for line in lines]
    if (rows and are_column_names(rows[0])) or _OF_EDGES.search(stem):
        return Likeness.GRAPH
    if format_name and not FORMATS[format_name].holds and format_name != "mtx":
        return Likeness.GRAPH
    if _OF_VERTICES.search(stem):
        return Likeness.ATTRIBUTES
    if format_name or (rows and all(len(row) > 1 and "".join(row[:2]).isdecimal() for row in rows)):
        return Likeness.GRAPH
    is_prose = 2 * sum(len(row) < 2 or line.endswith(".") for row, line in zip(rows, lines, strict=True)) > len(rows)
    return Likeness.NONE if is_prose and b"\0" not in head else Likeness.TABLE


def _by_magic(head: bytes) -> str | None:
    return next((name for name, entry in FORMATS.items() if entry.magic and re.match(entry.magic, head)), None)


def _by_signature(sample: bytes) -> str | None:
    signed = ((name, entry.signature) for name, entry in FORMATS.items() if entry.signature)
    return next((name for name, signature in signed if re.match(signature, sample, re.IGNORECASE)), None)
