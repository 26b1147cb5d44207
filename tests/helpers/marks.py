"""Marks for single cases of a parametrized test."""

import pytest


def long(*cases):
    """Cases that run only with `-m long`."""
    return [pytest.param(case, marks=pytest.mark.long) for case in cases]
