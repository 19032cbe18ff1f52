"""A pytest plugin for NetworkX's own suite: counts the tests that the backend answered."""

import functools
import os

from minplus.interop.networkx.info import get_info

answered = set()


def counted(function):
    @functools.wraps(function)
    def call(*args, **kwargs):
        entry = (os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0], function.__name__)
        declined = False
        try:
            return function(*args, **kwargs)
        except NotImplementedError:
            declined = True
            raise
        finally:
            if not declined:
                answered.add(entry)

    return call


def pytest_collection_finish():
    from minplus.interop.networkx.backend import backend

    for name in get_info()["functions"]:
        setattr(backend, name, counted(getattr(backend, name)))


def pytest_terminal_summary(terminalreporter):
    tests, functions = {test for test, _ in answered}, sorted({name for _, name in answered})
    passed = len(terminalreporter.stats.get("passed", ()))
    terminalreporter.line(f"{len(tests)} of {passed} tests reached minplus: {' '.join(functions)}")
