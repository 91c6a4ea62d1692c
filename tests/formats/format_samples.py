"""One small weighted graph in every text format, and ways to look at what was read.

1 --2.5-- 2 --1-- 3 --4-- 4
"""

import io
import zipfile

import openpyxl

SAMPLES = {
    "snap": "# Undirected graph\n# Nodes: 4 Edges: 3\n1\t2\t2.5\n2\t3\t1\n3\t4\t4\n",
    "csv": 'Source,Target,Note,Weight\n1,2,"a, ""b""\nc",2.5\n2,3,,1\n3,4,d,4\n',
    "networkx": "1 2 {'weight': 2.5}\n2 3 {}\n3 4 {'color': 'red', 'weight': 4}\n",
    "matrix": ",1,2,3,4\n1,0,2.5,0,0\n2,2.5,0,1,0\n3,0,1,0,4\n4,0,0,4,0\n",
    "pajek": '*Network a\n*Vertices 4\n1 "1" 0.1 0.2\n2 2\n*Edges\n1 2 2.5 c Red\n3 4 4\n*Edgeslist\n2 3\n',
    "pajek-matrix": "*Vertices 4\n*Matrix\n0 2.5 0 0\n2.5 0 1 0\n0 1 0 4\n0 0 4 0\n",
    "dl": "DL n=4\nformat = lowerhalf\nlabels:\n1,2,3,4\ndata:\n0\n2.5 0\n0 1 0\n0 0 4 0\n",
    "dl-list": "dl nr=2 nc=2 format=edgelist2\nlabels embedded\ndata:\n1 2 2.5\n3 2\n3 4 4\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 3\n2 1 2.5\n3 2 1\n4 3 4\n",
    "mtx-array": "%%MatrixMarket matrix array real symmetric\n4 4\n0\n2.5\n0\n0\n0\n1\n0\n0\n4\n0\n",
    "metis": "% note\n4 3 1\n2 2.5\n1 2.5 3 1\n2 1 4 4\n3 4\n",
    "dimacs": "c note\np edge 4 3\ne 1 2 2.5\ne 2 3\ne 3 4 4\n",
    "gml": """Creator "a test"
graph [ directed 0
  node [ id 1 ] node [ id 2 ] node [ id 3 graphics [ x 1.5 ] ] node [ id 4 ]
  edge [ source 1 target 2 value 2.5 ]
  edge [ source 2 target 3 ]
  edge [ source 3 target 4 value 4 ]
]
""",
    "graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>
<graph edgedefault="undirected">
<node id="1"/><node id="2"/><node id="3"/><node id="4"/>
<edge source="1" target="2"><data key="d0">2.5</data></edge>
<edge source="2" target="3"><data key="d0"> 1 </data></edge>
<edge source="3" target="4"/>
</graph></graphml>
""",
    "gexf": """<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="undirected">
<nodes><node id="a" label="1"/><node id="b" label="2"/><node id="c" label="3"/><node id="d" label="4"/>
</nodes>
<edges><edge source="a" target="b" weight="2.5"/><edge source="b" target="c"/>
<edge source="c" target="d" weight="4"/></edges>
</graph></gexf>
""",
    "gdf": "nodedef>name VARCHAR\n1\n2\n3\n4\nedgedef>node1,node2,weight DOUBLE default 4\n1,2,2.5\n'2',3,1\n3,4\n",
}
PATH = {(1, 2): 2.5, (2, 3): 1, (3, 4): 4}


def saved(write, content, **options):
    stream = io.BytesIO()
    write(stream, content, **options)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(lambda stream, book: book.save(stream), book)


def lengths(graph):
    """The length of each edge, by its ends' labels; those of an undirected edge in order."""
    matrix, labels = graph.to_scipy().tocoo(), graph.labels.tolist()
    ends = [(labels[tail], labels[head]) for tail, head in zip(matrix.row, matrix.col, strict=True)]
    return {
        pair if graph.directed else tuple(sorted(pair)): length
        for pair, length in zip(ends, matrix.data.tolist(), strict=True)
    }


def edges(graph):
    """The edges as text, such as "a-b b-c", or "a>b" for an arc."""
    return " ".join(f"{tail}{'>' if graph.directed else '-'}{head}" for tail, head in sorted(lengths(graph)))


def notes(graph):
    return "\n".join(graph._origin.notes)
