"""Bounds far above real use, so that a damaged or hostile file is refused quickly.

docs/formats.md states them. The limit on vertices is the graph's own: see `check_vertex_count`.
"""

LINE_BYTES = 64 << 20  # also of one quoted field or XML tag; room for a hub of seven million neighbours
COLUMNS = 100_000  # of a table; a square matrix this wide is 20 GB of text
NESTING = 200  # XML elements, GML or JSON lists, or MATLAB structures inside one another
NETWORKS = 100_000  # that a DL file may declare
MEMBERS = 100_000  # files in an archive or a folder
COMPRESSION_LAYERS = 3
EXPANSION_RATIO = 500  # real graphs compress less than a tenth as well
EXPANSION_ALLOWANCE = 64 << 20  # bytes that any file may expand to, whatever its ratio
