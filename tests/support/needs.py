"""Tests that need a program which may not be installed."""

import os
import shutil

import pytest


def require(found, what):
    """Return `found`, or skip the test and say why. ASKTELL_TESTS_NO_SKIP fails it instead."""
    if not found:
        reason = f"{what} is not installed"
        if os.environ.get("ASKTELL_TESTS_NO_SKIP"):
            pytest.fail(reason)
        pytest.skip(reason)
    return found


def program(*names):
    """The path of the first of these programs that is installed."""
    path = os.environ.get("PATH", "") + os.pathsep + "/usr/sbin"
    return require(next(filter(None, (shutil.which(n, path=path) for n in names)), None), names[0])
