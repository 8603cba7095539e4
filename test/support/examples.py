"""Runs a script of examples/."""

import runpy
import sys
from types import SimpleNamespace

import pytest

from .robots import ROOT

EXAMPLES = ROOT / "examples"


def run_example(name, *arguments):
    """Its global variables, after it has run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", [name, *map(str, arguments)])
        return SimpleNamespace(**runpy.run_path(str(EXAMPLES / name), run_name="__main__"))
