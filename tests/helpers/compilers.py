"""Finds the compilers that some tests need."""

import os
import shutil
import subprocess

import pytest


def require(*tools):
    """Skip the test if a tool is missing, or fail it where all of them must be there."""
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("RUND_REQUIRE_TOOLS") else pytest.skip)(f"needs {missing}")


def run(*command, **options):
    """Return what a command writes. It must succeed."""
    result = subprocess.run([*map(str, command)], capture_output=True, timeout=900, **options)
    assert result.returncode == 0, (result.returncode, result.stdout[-3000:], result.stderr[-3000:])
    return result.stdout
