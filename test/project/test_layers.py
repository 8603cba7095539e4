"""Imports flow one way."""

import ast
import re
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name

import pytest

from support.robots import ROOT

PACKAGE = ROOT / "centroidal_ros"
ROS = {"rclpy", "rcl_interfaces", "tf2_ros", "std_msgs", "std_srvs", "geometry_msgs"}
MECHANICS = {"numpy", "errors", "model", "mechanics"}
CHECKS = MECHANICS | {"clock", "checks"}
INPUTS = CHECKS | {"settings", "inputs"}
ESTIMATORS = INPUTS | {"base", "feet", "balance", "orientation"}
TRACKER = ESTIMATORS | {"tracking", "messages"}
DRAWING = {"matplotlib", "drawing"}
LOGS = {"logs", "files", "rosbags"}
DEMO = {"ros", "logs", "turn", "replay", "model_check", "parameter_files", "files", "process"}
DEMO |= {"scipy", "yaml", "nav_msgs", "sensor_msgs"}
# A folder's own files, without its subfolders'. A name allows everything beneath it.
MAY_IMPORT = {
    "model": {"numpy", "pinocchio", "xacro", "mujoco", "errors"},
    "mechanics": MECHANICS | {"pinocchio", "scipy"},
    "checks": CHECKS,
    "inputs": INPUTS,
    "feet": INPUTS,
    "base": INPUTS | {"feet"},
    "balance": INPUTS | {"feet", "base.sources", "tracking.tick"},
    "tracking": ESTIMATORS,
    "messages": TRACKER,
    "ros": TRACKER | ROS | {"process", "parameter_files", "yaml", "drawing.solids"},
    "drawing": MECHANICS | {"matplotlib", "scipy"},
    "logs": CHECKS | {"files"},
    "logs.bags": {"errors", "model", "rosbags", "yaml", "lz4", "backports", "compression"}
    | {"yaml_syntax"},
    "replay": TRACKER | LOGS | {"drift", "report", "parameter_files", "scipy", "tqdm"},
    "report": TRACKER | {"replay", "drift", "drawing.solids", "plotly", "scipy"},
    "drift": TRACKER,
    "model_check": MECHANICS | DRAWING | {"scipy"},
    "orientation": TRACKER | {"robot", "scipy", "tqdm"},
    "turn": MECHANICS | DRAWING | {"files", "scipy", "PIL"},
    "demo": TRACKER | ROS | DRAWING | DEMO,
}
KNOW_NO_WALL_CLOCK = TRACKER & MAY_IMPORT.keys()


def imports(folder):
    package = f"centroidal_ros.{folder}"
    for path in PACKAGE.joinpath(*folder.split(".")).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                name = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{name}.{x.name}".removeprefix("centroidal_ros.") for x in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_what_it_may(folder):
    found = set(imports(folder))
    allowed = tuple(f"{x}." for x in MAY_IMPORT[folder] | sys.stdlib_module_names | {folder})
    assert found
    assert {name for name in found if not f"{name}.".startswith(allowed)} == set()
    if folder in KNOW_NO_WALL_CLOCK:
        assert not {name.split(".")[0] for name in found} & {"time", "datetime"}


def test_every_folder_has_its_rule():
    folders = {x.parent.relative_to(PACKAGE).parts for x in PACKAGE.glob("*/**/__init__.py")}
    assert {".".join(parts) for parts in folders} == {*MAY_IMPORT, "cli"}


def test_no_two_classes_share_a_name():
    sources = (path.read_text() for path in PACKAGE.rglob("*.py"))
    counts = Counter(x for text in sources for x in re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert [name for name, count in counts.items() if count > 1] == []


def test_the_library_loads_neither_ros_nor_the_offline_libraries():
    script = "import sys; from centroidal_ros import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert "pinocchio" in loaded
    assert not {"rclpy", "scipy", "matplotlib", "rosbags"} & set(loaded)
