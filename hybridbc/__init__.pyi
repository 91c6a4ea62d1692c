# The public names. A line here is all that registers one; a measure then has its command too (see `catalogue`).
from hybridbc import reference as reference
from hybridbc.errors import InputError as InputError
from hybridbc.errors import InputWarning as InputWarning
from hybridbc.errors import Stopped as Stopped
from hybridbc.formats.read import read_graph as read_graph
from hybridbc.graph.core import Graph as Graph
from hybridbc.graph.generators import erdos_renyi as erdos_renyi
from hybridbc.graph.generators import grid as grid
from hybridbc.graph.generators import rmat as rmat
from hybridbc.measures.analysis import analyze as analyze
from hybridbc.measures.betweenness import betweenness as betweenness
from hybridbc.measures.betweenness import estimate_betweenness as estimate_betweenness
from hybridbc.measures.distances import closeness as closeness
from hybridbc.measures.distances import eccentricity as eccentricity
from hybridbc.measures.distances import harmonic as harmonic
from hybridbc.measures.distances import reach as reach
from hybridbc.measures.edge_betweenness import edge_betweenness as edge_betweenness
from hybridbc.measures.local import degree as degree
from hybridbc.measures.many_graphs import for_each as for_each
from hybridbc.measures.removal_result import Removals as Removals
from hybridbc.measures.removals import dismantle as dismantle
from hybridbc.measures.removals import girvan_newman as girvan_newman
from hybridbc.measures.scores import Scores as Scores
from hybridbc.measures.stress import stress as stress

__version__: str
