import os

import pytest

from centroidal_ros.demo.isolation import stay_on_localhost
from centroidal_ros.process import limit_blas_threads

limit_blas_threads()
stay_on_localhost()
os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 60)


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
