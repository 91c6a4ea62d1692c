"""Telling a file's format: by its content, and then by its extension."""

import re

from hybridbc.errors import InputError
from hybridbc.formats.read_options import EDGE_LIST_SUFFIXES, SUFFIXES
from hybridbc.formats.readers.metis import looks_like_metis
from hybridbc.formats.text.lines import Text, shown
from hybridbc.formats.text.source import ZIP_MAGIC, Source

BINARY_MAGIC = b"\x89HBCGRF\n"

_MAGIC = {BINARY_MAGIC: "binary", b"PAR1\x15": "parquet", **dict.fromkeys(ZIP_MAGIC, "npz")}
_FOREIGN = {
    rb"\x28\xb5\x2f\xfd": "is compressed with zstd; unpack it, or pipe it in with zstdcat",
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]": "is a tar, 7z or rar archive; extract the graph from it",
    rb"\xd0\xcf\x11\xe0": "is a workbook or document; save the edges as CSV",
    rb"\x93NUMPY": "is a numpy array; save a sparse matrix with scipy.sparse.save_npz",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data; fetch it with 'git lfs pull'",
}
_COMMENTS = rb"(?:\s*+[%#].*+)*+\s*+"
_SIGNATURES = {
    "mtx": rb"\s*+%++ ?MatrixMarket",
    "pajek": _COMMENTS + rb"\*\s*(vertices|network|partition|vector|arcs|edges)\b",
    "dl": rb"\s*+dl(?=[\s,])[\s,]*+(n[rcm]?[\s=]+\d|format\b|title\b|(row |col\w* )?labels\b)",
    "dimacs": rb"(?:\s*+(?:c\b|[%#]).*+)*+\s*+p[ \t]+[a-z]\S*[ \t]+\d+[ \t]+\d+",
    "gml": _COMMENTS + rb'(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + rb"){0,9}graph\s*+\[",
}
_XML_ROOT = re.compile(rb"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)[\s>\[]", re.DOTALL)
_JSON = re.compile(rb'\s*+(\{\s*+"[^"]*+"\s*+:|\[\s*+[\[{])')
_LOOKALIKE_SUFFIXES = (".adjlist", ".lgl", ".sif")  # would parse as edge lists, into other graphs


def binary_format(source: Source) -> str | None:
    """The format that the first bytes announce, if they are not text."""
    head = source.stream.peek(512)
    for magic, advice in _FOREIGN.items():
        if re.match(magic, head):
            raise InputError(f"{source.name}: the file {advice}")
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)


def text_format(text: Text, suffix: str) -> str | None:
    """The format of a text, or None for a table: an edge list or a matrix."""
    sample = text.sample
    for name, signature in _SIGNATURES.items():
        if re.match(signature, sample, re.IGNORECASE):
            return name
    if root := _XML_ROOT.match(sample):
        if root[1].lower() in (b"graphml", b"gexf"):
            return root[1].lower().decode()
        if root[1].lower() == b"html" or sample.lstrip().startswith(b"<?xml"):
            raise InputError(
                f"{text.name}: this is a {shown(root[1])} document, not GraphML or GEXF; check what was saved"
            )
    if _JSON.match(sample) or re.match(rb'\s*(strict\s+)?(di)?graph\s*+("[^"]*+"|\w*+)\s*\{', sample):
        raise InputError(f"{text.name}: JSON and DOT graphs cannot be read; export an edge list or GraphML")
    if suffix in _LOOKALIKE_SUFFIXES:
        raise InputError(
            f"{text.name}: {suffix} files cannot be read; export an edge list or GraphML, "
            "or if each line is one edge, give --format edgelist (format=) and --columns"
        )
    claimed = SUFFIXES.get(suffix)
    if claimed in ("metis", "dimacs") and sample.lstrip().startswith(b"#"):
        return None  # neither has such comments, and edge lists do go by these extensions
    if claimed is None and looks_like_metis(sample, text.sample_is_all):
        widths = {len(line.split()) for line in sample.splitlines() if line.strip()}
        return None if len(widths) == 1 and suffix in EDGE_LIST_SUFFIXES else "metis"
    return claimed
