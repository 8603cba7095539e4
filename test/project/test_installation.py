"""The first start in a new environment of ROS wheels, with the package installed from its wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from importlib.util import find_spec
from pathlib import Path

import pytest

from centroidal_ros.process import end_child
from support.robots import PAPER, ROOT

pytestmark = [
    pytest.mark.skipif(
        not find_spec("ros_wheels_bootstrapper") or find_spec("tf2_ros") is not None,
        reason="only for an environment of ROS wheels",
    ),
    pytest.mark.ros,
    pytest.mark.slow,
]
TYPE_HASH = "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"
LARGE_AND_UNUSED = (
    *("example-robot-data", "iCub", "pybullet*", "OpenGL", "plotly", "mypy*", "mujoco*", "scipy*"),
    *("matplotlib*", "boost"),
)
INHERITED = ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "PYTHONPATH")


def link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """A copy of this environment without tf2_msgs, and without the checkout."""
    work = tmp_path_factory.mktemp("standalone")
    unwanted = shutil.ignore_patterns("*tf2_msgs*", "*centroidal*", *LARGE_AND_UNUSED)
    shutil.copytree(sys.prefix, work / "env", True, unwanted, link_or_copy)
    shutil.copytree(
        ROOT,
        work / "source",
        ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info"),
    )
    pip = ["-m", "pip", "--quiet"]
    build = ["wheel", "--no-deps", "--no-build-isolation", "--no-index", work / "source"]
    subprocess.run([sys.executable, *pip, *build], cwd=work, check=True, timeout=600)
    install = ["install", "--no-compile", "--no-deps", "--no-index", *work.glob("*.whl")]
    subprocess.run(
        [work / "env/bin/python", *pip, *install], **outside(work), check=True, timeout=600
    )
    return work / "env"


def outside(folder, **variables):
    kept = {name: value for name, value in os.environ.items() if name not in INHERITED}
    return {"cwd": folder, "env": kept | variables}


def start_until_ready(prefix, count, **variables):
    """The logs of this many nodes, started together."""
    command = [prefix / "bin/centroidal_state_publisher", "--ros-args", "-p", f"urdf_file:={PAPER}"]
    logs, nodes = [prefix.parent / f"{k}.log" for k in range(count)], []
    try:
        for log in logs:
            with log.open("w") as file:
                nodes.append(subprocess.Popen(command, stderr=file, **outside(prefix, **variables)))
        deadline = time.monotonic() + 600
        while not all("ready" in log.read_text() for log in logs):
            assert time.monotonic() < deadline
            assert all(node.poll() is None for node in nodes), [log.read_text() for log in logs]
            time.sleep(0.1)
        time.sleep(0.5)
    finally:
        for node in nodes:
            end_child(node)
    assert [node.returncode for node in nodes] == [0] * count
    return "".join(log.read_text() for log in logs)


def test_tf2_msgs_needs_a_compiler_and_is_then_generated_once(prefix):
    assert "C++ compiler" in (start_until_ready(prefix, 1, PATH=str(prefix / "bin"), CXX=""))
    together = start_until_ready(prefix, 2)
    assert together.count("generating tf2_msgs") == 1
    assert "C++ compiler" not in together
    assert "tf2_msgs" not in start_until_ready(prefix, 1)
    script = (
        "import rclpy; from tf2_msgs.msg import TFMessage; rclpy.init();"
        "node = rclpy.create_node('n'); node.create_publisher(TFMessage, 'hash', 1);"
        "print(node.get_publishers_info_by_topic('/hash')[0].topic_type_hash)"
    )
    users = subprocess.check_output(
        [prefix / "bin/python", "-c", script], **outside(prefix), timeout=60
    )
    assert TYPE_HASH in users.decode()


def test_the_wheel_carries_the_robots_and_the_launch_files(prefix):
    site = Path(sysconfig.get_path("purelib", vars={"base": prefix}))
    assert (site / "centroidal_ros/demo/robots/cat.urdf").is_file()
    assert all((site / "centroidal_ros/report" / x).is_file() for x in ("page.js", "page.css"))
    assert (prefix / "share/centroidal_ros/launch/demo.launch.py").is_file()
    assert (prefix / "share/centroidal_ros/config/centroidal.rviz").is_file()
