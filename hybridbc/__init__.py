"""Betweenness centrality and its relatives on MPI ranks, threads and vector lanes.

The names in `__all__` and the package `hybridbc.reference` are public. All else may change.
"""

from importlib import import_module as _import_module

from hybridbc.catalogue import public_names as _public_names
from hybridbc.version import VERSION as _VERSION

__version__ = _VERSION
__all__ = sorted(_public_names())


def __getattr__(name: str) -> object:
    """Names load on first use, so that `import hybridbc` and `--help` pay for neither numpy nor numba."""
    if name == "reference":
        return _import_module("hybridbc.reference")
    if name in _public_names():
        return getattr(_import_module(_public_names()[name]), name)
    raise AttributeError(f"module 'hybridbc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "reference"]
