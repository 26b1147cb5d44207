import os

import pytest


def needed(found, what):
    """Skips a test that lacks a program, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found
