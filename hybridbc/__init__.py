"""Betweenness centrality and its relatives on MPI ranks, threads and vector lanes.

The names in `__all__` and the package `hybridbc.reference` are public. All else may change.
"""

from importlib import import_module as _import_module

from hybridbc.catalogue import public_names as _public_names
from hybridbc.host.environment import check_system as _check_system
from hybridbc.version import VERSION as _VERSION

__version__ = _VERSION
__all__ = sorted(_public_names())


def __getattr__(name: str) -> object:
    """Names load on first use, so that `import hybridbc` and `--help` pay for neither numpy nor numba."""
    home = "hybridbc.reference" if name == "reference" else _public_names().get(name)
    if home is None:
        raise AttributeError(f"module 'hybridbc' has no attribute {name!r}")
    if home != "hybridbc.errors":
        _check_system()
    found = globals()[name] = _import_module(home) if name == "reference" else getattr(_import_module(home), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__", "reference"]
