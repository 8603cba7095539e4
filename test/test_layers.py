"""Imports flow one way."""

import ast
import subprocess
import sys

import pytest

from support.robots import ROOT

ROS = {"rclpy", "rcl_interfaces", "tf2_ros", "std_msgs", "std_srvs", "geometry_msgs"}
MAY_IMPORT = {
    "mechanics": {"numpy", "pinocchio", "xacro"},
    "tracking": {"numpy", "mechanics"},
    "wire": {"numpy", "mechanics", "tracking"},
    "ros": {"numpy", "mechanics", "tracking", "wire", "process", *ROS},
    "offline": {"numpy", "mechanics", "tracking", "wire"}
    | {"matplotlib", "rosbags", "scipy", "tqdm", "yaml", "lz4", "backports", "compression"},
    "demo": {"numpy", "mechanics", "tracking", "wire", "ros", "offline", "process", *ROS}
    | {"matplotlib", "scipy", "nav_msgs", "sensor_msgs"},
}


def imports(layer):
    for path in (ROOT / "centroidal_ros" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                yield (node.module or "centroidal_ros").split(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_each_layer_imports_only_what_it_may(layer):
    found = set(imports(layer))
    assert found
    assert found - sys.stdlib_module_names <= MAY_IMPORT[layer]
    if layer in ("mechanics", "tracking", "wire"):
        assert not found & {"time", "datetime"}


def test_the_library_loads_neither_ros_nor_the_offline_libraries():
    script = "import sys; from centroidal_ros import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert "pinocchio" in loaded
    assert not {"rclpy", "scipy", "matplotlib", "rosbags"} & set(loaded)
