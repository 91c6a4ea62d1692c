"""The formats, one entry each. Detection, `--format`, reading and the help all go by this table.

It imports nothing heavy, so that `--help` stays quick.
"""

from typing import NamedTuple

BINARY_MAGIC = b"\x89HBCGRF\n"
COMMENTS = rb"(?:\s*+[%#].*+)*+\s*+"


class Format(NamedTuple):
    """`reader` is a function in `formats.readers`, imported on use, that takes the input, the options and the threads.

    Its input is the `Source` if the format has a `magic`, and the `Text` otherwise. It returns `Edges`, or `Runs` or
    `Batches` if it can read in pieces. Edge lists and the binary format are called in their own ways.
    """

    reader: str
    suffixes: str = ""  # those that decide when the content does not; others, .net among them, are used too loosely
    aliases: str = ""  # other names for --format
    takes: str = ""  # of columns, header, delimiter, weight (by name), labels and network
    magic: bytes = b""  # a pattern for the first bytes of a format that is not text
    signature: bytes = b""  # a pattern for the start of a text, in any case
    holds: str = ""  # the kinds of table that --format may say are inside


class Foreign(NamedTuple):
    """A format that is known, and refused by name."""

    advice: str  # completes "the file ..."
    magic: bytes = b""
    signature: bytes = b""
    suffixes: str = ""


_TABLE, _RECORDS = "columns header delimiter weight", "weight labels network"
_XML = rb"(?s)\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(?P<root>%b)[\s>\[]"
_PAJEK = COMMENTS + rb"\*\s*(vertices|net|network|partition|vector|arcs|edges)\b|(.*+\n){1,9}\s*+\*\s*vertices\s+\d"
_DL = rb"\s*+dl(?=[\s,])[\s,]*+(n[rcm]?[\s=]+\d|format\b|title\b|(row |col\w* )?labels\b)"
_DIMACS = rb"(?:\s*+(?:c\b|[%#]).*+)*+\s*+p[ \t]+[a-z]\S*[ \t]+\d+[ \t]+\d+"
_GML = COMMENTS + rb'(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)' + COMMENTS + rb"){0,9}graph\s*+\["
_JSON = rb'(?:\s*+(?://|#).*+)*+\s*+(\{\s*+"[^"]*+"\s*+:|\[\s*+[\[{])'
_TNTP = rb"(?:\s*+~.*+)*+\s*+<(number of \w+|first thru node)>"
_DOT = rb'(?:\s*+(?:(?://|#).*+|/\*(?s:.*?)\*/))*+\s*+(strict\s+)?(di)?graph\s*+("[^"]*+"|\w*+)\s*\{'
_KINDS = "edgelist matrix"
_MATLAB = rb"(?s).{124}(\0\x01IM|\x01\0MI)"
_ZIP = rb"PK\x03\x04"  # `Source` tells these apart by their members, and unpacks any other archive

FORMATS = {
    "edgelist": Format("edge_list.read_blocks", aliases="csv tsv snap konect", takes=_TABLE),
    "matrix": Format("csv_matrix.read_csv_matrix", takes="header delimiter"),
    "adjlist": Format("adjlist.read_adjlist", ".adjlist", takes="delimiter", signature=rb"#.*+\n# GMT \w{3} \w{3} "),
    "parquet": Format("parquet.read_parquet", ".parquet", takes="columns weight", magic=b"PAR1\x15", holds=_KINDS),
    "excel": Format("excel.read_excel", ".xlsx .xlsm", "xlsx", f"{_TABLE} network", _ZIP, holds=f"{_KINDS} adjlist"),
    "pajek": Format("pajek.read_pajek", ".paj", "net", "network", signature=_PAJEK),
    "dl": Format("ucinet.read_dl", ".dl", "ucinet", "network", signature=_DL),
    "mtx": Format("matrix_market.read_matrix_market", ".mtx", "matrixmarket", signature=rb"\s*+%++ ?MatrixMarket"),
    "metis": Format("metis.read_metis", ".graph .metis .mgraph .chaco"),
    "dimacs": Format("dimacs.read_dimacs", ".gr .dimacs .col .clq", "pace", signature=_DIMACS),
    "graphml": Format("graphml.read_graphml", ".graphml", takes=_RECORDS, signature=_XML % b"graphml"),
    "gml": Format("gml.read_gml", ".gml", takes=_RECORDS, signature=_GML),
    "gexf": Format("gexf.read_gexf", ".gexf", takes=_RECORDS, signature=_XML % b"gexf"),
    "gdf": Format("gdf.read_gdf", takes="weight labels", signature=COMMENTS + rb'"?(node|edge)def>'),
    "json": Format("node_link.read_node_link", aliases="node-link", takes="weight labels", signature=_JSON),
    "sif": Format("sif.read_sif", ".sif", takes="header delimiter"),
    "tntp": Format("tntp.read_tntp", ".tntp", takes="weight", signature=_TNTP),
    "npz": Format("npz.read_npz", ".npz", magic=_ZIP),
    "npy": Format("npy.read_npy", ".npy", takes="columns", magic=rb"\x93NUMPY", holds=_KINDS),
    "mat": Format("matlab.read_mat", "", "matlab", "columns network", _MATLAB, holds=_KINDS),
    "binary": Format("binary.open_graph", ".hbg", "hbg", magic=BINARY_MAGIC),
}

_EXPORT = "which cannot be read; export an edge list or GraphML"
FOREIGN = [
    Foreign("is compressed with zstd; unpack it, or pipe it in with zstdcat", rb"\x28\xb5\x2f\xfd"),
    Foreign("is a tar, 7z or rar archive; extract the graph from it", rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]"),
    Foreign("is an old or encrypted workbook or document; save the edges as .xlsx or CSV", rb"\xd0\xcf\x11\xe0"),
    Foreign("is a Git LFS pointer, not the data; fetch it with 'git lfs pull'", rb"version https://git-lfs"),
    Foreign("is in MATLAB's version 7.3; save it again with save(..., '-v7')", rb"MATLAB 7\.3|(?s:.{124})\0\x02IM"),
    Foreign(f"is in HDF5, {_EXPORT}", rb"\x89HDF"),
    Foreign(f"is a Python pickle, {_EXPORT}", rb"\x80[\x02-\x05]"),
    Foreign(f"holds R objects, {_EXPORT}", rb"RD[XA][23]\n|X\n\0\0\0"),
    Foreign(f"is in graph-tool's format, {_EXPORT}", rb"\xe2\x9b\xbe gt"),
    Foreign(f"is an SQLite database or a GeoPackage, {_EXPORT}", rb"SQLite format 3"),
    Foreign(f"is a shapefile, {_EXPORT}", rb"\0\0\x27\x0a"),
    Foreign(f"is an OpenStreetMap extract, {_EXPORT}", rb"(?s).{6}OSMHeader"),
    Foreign("is in Arrow's Feather format; save it as Parquet", rb"ARROW1\0"),
    Foreign("is a PDF or a picture, not a graph; check what was saved", rb"%PDF-\d|\x89PNG|\xff\xd8\xff"),
    Foreign(f"is in Graphviz's DOT, {_EXPORT}", signature=_DOT),
    Foreign(f"is in NetDraw's VNA, {_EXPORT}", signature=rb"\s*+\*(node|tie) (data|properties)", suffixes=".vna"),
    Foreign(f"is in the Trivial Graph Format (TGF), {_EXPORT}", suffixes=".tgf"),
    Foreign(f"is in LGL, {_EXPORT}", suffixes=".lgl"),
    Foreign(f"is in LEDA's format, {_EXPORT}", signature=COMMENTS + rb"LEDA\.GRAPH"),
    Foreign(f"is in Tulip's TLP, {_EXPORT}", signature=rb'\s*+\(tlp\s+"'),
    Foreign(f"is in Network Workbench's NWB, {_EXPORT}", signature=COMMENTS + rb"\*nodes\b.*+\s*+id\*int"),
    Foreign(f"is in graph6 or sparse6, {_EXPORT}", signature=rb">>(di)?(graph|sparse)6<<", suffixes=".g6 .s6 .d6"),
    Foreign(f"is in XGMML, {_EXPORT}", signature=_XML % b"graph"),
    Foreign(f"is RDF in Turtle, {_EXPORT}", signature=COMMENTS + rb"@(prefix|base)\s.*<"),
]

ANY_XML = _XML % rb"\w+"
ALIASES = {alias: name for name, entry in FORMATS.items() for alias in entry.aliases.split()}
SUFFIXES = {suffix: name for name, entry in FORMATS.items() for suffix in entry.suffixes.split()}
EDGE_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".edges", ".edgelist", ".el")
