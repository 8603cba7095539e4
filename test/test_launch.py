"""The launch files under the real `ros2 launch`, in a built workspace."""

import shutil
import signal
import subprocess

import pytest

pytest.importorskip("launch_ros", reason="launch_ros has no wheel, and is not installed")

from ament_index_python.packages import get_packages_with_prefixes

from support.live import numbers
from support.robots import ROOT, WALKER
from support.streams import stream, times, true_state


def require(*packages):
    missing = set(packages) - set(get_packages_with_prefixes())
    if missing or not shutil.which("ros2"):
        pytest.skip(f"needs a sourced workspace with ros2 launch and {', '.join(packages)}")


def test_the_node_beside_a_robot(live, tmp_path):
    require("centroidal_ros")
    (tmp_path / "a: b.urdf").write_text(WALKER)
    parameters = (ROOT / "config/centroidal.yaml").read_text()
    (tmp_path / "p.yaml").write_text(parameters.replace('frame_prefix: ""', "frame_prefix: r/"))

    def command(namespace):
        return [
            *("ros2", "launch", "--noninteractive", "centroidal_ros", "centroidal.launch.py"),
            f"namespace:={namespace}/inner",
            f"joint_states_topic:={namespace}/joint_states",
            f"odom_topic:={namespace}/odom",
            f"urdf_file:={tmp_path / 'a: b.urdf'}",
            f"params_file:={tmp_path / 'p.yaml'}",
            "use_sim_time:=true",
        ]

    node = live({}, (), command=command)
    node.subscribe(
        "geometry_msgs/WrenchStamped", "inner/centroidal/momentum", node.got["momentum"].append
    )
    node.spin(1.0)
    momentum = node.play(stream(at=times(0.2))).got["momentum"][-1]
    assert momentum.header.frame_id == "r/center_of_mass"
    assert numbers(momentum.wrench.force, momentum.wrench.torque) == pytest.approx(
        true_state(0.2).momentum()
    )
    assert node.node.count_subscribers("/clock") == 1


def test_the_demo(ros):
    require("centroidal_ros", "robot_state_publisher")
    import rclpy
    from tf2_ros import Buffer, TransformListener

    remaps = ["--ros-args", "-r", "/tf:=/centroidal_demo/tf"]
    node, buffer = rclpy.create_node("watcher", cli_args=remaps), Buffer()
    listener = TransformListener(buffer, node)
    command = ["ros2", "launch", "--noninteractive", "centroidal_ros", "demo.launch.py"]
    launch = subprocess.Popen(
        ["timeout", "-s", "INT", "--foreground", "20", *command, "rviz:=false"]
    )
    try:
        while not buffer.can_transform("base", "centroidal_frame", rclpy.time.Time()):
            assert launch.poll() is None
            rclpy.spin_once(node, timeout_sec=0.1)
        center = buffer.lookup_transform("odom", "center_of_mass", rclpy.time.Time()).transform
        assert numbers(center.translation) == pytest.approx([0, 0, 0], abs=1e-9)
        assert node.count_publishers("/joint_states") == 0
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(30)
        listener.unregister()
        node.destroy_node()
