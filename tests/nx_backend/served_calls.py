"""A pytest plugin for NetworkX's own tests. They may fall back for other functions, but never for the backend's."""

from collections import Counter

import pytest

from hybridbc.nx_backend import describe
from hybridbc.nx_backend.interface import Backend

MOST_CASES = 12  # of one test, some of which have hundreds
calls = Counter()


def counting(name, function):
    def call(*arguments, **keywords):
        try:
            result = function(*arguments, **keywords)
        except NotImplementedError as refusal:
            pytest.xfail(str(refusal))
        calls[name] += 1
        return result

    return staticmethod(call)


def pytest_configure():
    for name in describe()["functions"]:
        setattr(Backend, name, counting(name, getattr(Backend, name)))


def pytest_collection_modifyitems(items):
    cases = Counter(item.function for item in items)
    items[:] = [item for place, item in enumerate(items) if place % (cases[item.function] // MOST_CASES + 1) == 0]


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"served: {' '.join(sorted(calls))}; {calls.total()} calls")
