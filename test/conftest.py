import gc
import os
import sys

import pytest

# For `support`. The option `pythonpath` would do, but Ubuntu 22.04's pytest lacks it.
sys.path.insert(0, os.path.dirname(__file__))

from centroidal_ros.demo.isolation import stay_on_localhost
from centroidal_ros.process import limit_blas_threads
from support.pairwise import needless_cases

limit_blas_threads()
stay_on_localhost()
# Each of xdist's workers has a domain of its own, and so do most runs that share a machine.
_WORKER = os.environ.get("PYTEST_XDIST_WORKER")
_DOMAIN = 4 * os.getppid() + int(_WORKER.removeprefix("gw")) if _WORKER else os.getpid()
os.environ["ROS_DOMAIN_ID"] = str(20 + _DOMAIN % 60)
# Otherwise each process that a test starts would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The tests keep many ticks, which Python's default threshold of 700 would search again and again.
gc.set_threshold(50_000)


def pytest_addoption(parser):
    text = "run every combination of the parameters of the tests that are marked pairwise"
    parser.addoption("--all-combinations", action="store_true", help=text)


@pytest.hookimpl(tryfirst=True)  # before -m and -k choose
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker("ros")
    if not config.getoption("--all-combinations"):
        needless = set(needless_cases(items))
        config.hook.pytest_deselected(items=list(needless))
        items[:] = [item for item in items if item not in needless]
    # The slow tests come first, so that no worker begins one when the others are done.
    items.sort(key=lambda item: not any(map(item.get_closest_marker, ("slow", "ros"))))


@pytest.fixture(scope="session")
def ros():
    rclpy = pytest.importorskip("rclpy", reason="rclpy is not installed")
    from centroidal_ros.ros.tf2_msgs_generator import ensure_tf2_msgs

    ensure_tf2_msgs(print)
    rclpy.init()
    yield
    rclpy.try_shutdown()


@pytest.fixture
def live(ros, tmp_path):
    """Starts real nodes, each in its own process and namespace."""
    from support.live import LiveNode

    nodes = []

    def start(*arguments, **options):
        nodes.append(LiveNode(tmp_path))
        return nodes[-1].start(*arguments, **options)

    yield start
    for node in nodes:
        node.close()
