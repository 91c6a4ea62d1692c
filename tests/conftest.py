"""The options --thorough, which adds the tests so marked, and --quick, which keeps a part of the tests by rules.

Starting an interpreter or a job of ranks takes seconds, so each folder keeps only its first test that does. Every
other test keeps a few of its cases. The tests on real graphs are skipped, as they are without HYBRIDBC_DATA.
"""

import inspect
import os
import random
import subprocess
from collections import defaultdict

from processes import TESTS

MOST_CASES = 4


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a part of the tests of every area")
    parser.addoption("--thorough", action="store_true", help="also run the slowest cases, whose kind others cover")


def pytest_configure(config):
    if config.getoption("quick"):
        os.environ.pop("HYBRIDBC_DATA", None)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]
    if not config.getoption("quick"):
        return
    cases_of = defaultdict(list)
    for item in items:
        cases_of[item.path, item.function].append(item)
    kept, folders_with_a_process = set(), set()
    for (path, function), cases in cases_of.items():
        if not starts_a_process(function):
            # Seeded, since all workers must agree; a fixed stride would keep one value of a repeating parameter.
            kept.update(random.Random(function.__name__).sample(cases, min(MOST_CASES, len(cases))))
        elif path.parent not in folders_with_a_process:
            folders_with_a_process.add(path.parent)
            kept.add(cases[0])
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


def starts_a_process(function, seen=()):
    """Whether it names `subprocess`, itself or through the functions of the tests that it names."""
    function = inspect.unwrap(function)
    if function in seen or not inspect.isfunction(function) or not inspect.getfile(function).startswith(str(TESTS)):
        return False
    named = [function.__globals__.get(name) for name in names_in(function.__code__)]
    return any(each is subprocess or (callable(each) and starts_a_process(each, (*seen, function))) for each in named)


def names_in(code):
    """Its globals, and its arguments, which may be fixtures."""
    yield from (*code.co_names, *code.co_varnames[: code.co_argcount])
    for inner in filter(inspect.iscode, code.co_consts):
        yield from names_in(inner)
