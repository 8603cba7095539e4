"""The version is written in the package, and the files that must repeat it agree."""

from xml.etree import ElementTree

import yaml

from centroidal_ros import __version__
from support.command import centroidal
from support.robots import ROOT


def test_the_command_prints_it():
    assert centroidal("--version").stdout.split() == ["centroidal", __version__]


def test_the_ros_manifest_and_the_citation_have_it():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == __version__
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
