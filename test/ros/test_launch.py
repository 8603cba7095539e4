"""The launch files under the real `ros2 launch`, in a built workspace."""

import shutil
import signal
import subprocess

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

pytest.importorskip("launch_ros", reason="launch_ros has no wheel, and is not installed")

from ament_index_python.packages import get_packages_with_prefixes

from centroidal_ros.inputs.measurements import ImuMessage, TfMessage
from centroidal_ros.messages.inputs import stamp_of
from centroidal_ros.process import end_child
from support.geometry import angle_between
from support.live import numbers
from support.robots import ROOT, WALKER
from support.streams import joints, odometry, stamp, stream, times, true_state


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


def launch_command(*arguments):
    return [
        "ros2",
        "launch",
        "--noninteractive",
        "centroidal_ros",
        "centroidal.launch.py",
        *arguments,
    ]


@pytest.mark.parametrize("namespace", ["", "/one/two"])
@pytest.mark.parametrize("section", ["/**/{node}", "/**", "{namespace}/{node}"])
def test_given_arguments_win_over_the_file_and_others_do_not(ros, tmp_path, section, namespace):
    require("centroidal_ros")
    import rclpy
    from rcl_interfaces.srv import GetParameters
    from rclpy.parameter import parameter_value_to_python

    name = "centroidal_state_publisher"
    attributes = 'name="$(arg a) $(arg b)" xmlns:xacro="http://www.ros.org/wiki/xacro"'
    (tmp_path / "r.xacro").write_text(WALKER.replace('name="test"', attributes))
    text = (ROOT / "config/centroidal.yaml").read_text()
    for old, new in {
        f"/**/{name}": section.format(node=name, namespace=namespace),
        'robot_description: ""': "robot_description: <stale/>",
        "publish_base_tf: false": "publish_base_tf: true",
        "tf_rate: 0.0": "tf_rate: 1e2",
        'imu.link: ""': "imu: {link: stale}",
    }.items():
        text = text.replace(old, new)
    (tmp_path / "p.yaml").write_text(text)
    expected = {
        "urdf_file": str(tmp_path / "r.xacro"),
        "robot_description": "",
        "xacro_args": ["a:=1", "b:=two words"],
        "base_source": "pose",
        "use_gyro": True,
        "frame_prefix": "1e3",
        "imu.link": "base",
        "publish_base_tf": True,
        "tf_rate": 100.0,
        "gravity": 0.0,
    }
    command = launch_command(
        *[f"namespace:={namespace}"] * bool(namespace),
        *(f"params_file:={tmp_path / 'p.yaml'}", f"urdf_file:={tmp_path / 'r.xacro'}"),
        *("xacro_args:=a:=1 b:='two words'", "base_source:=pose", "use_gyro:=true"),
        *("frame_prefix:=1e3", "imu_link:=base", "imu_topic:=/my/imu", "gravity:=0"),
    )
    node, launch = rclpy.create_node("asker"), subprocess.Popen(command)
    try:
        client = node.create_client(GetParameters, f"{namespace}/{name}/get_parameters")
        for _ in range(30):
            assert launch.poll() is None
            answer = client.call_async(GetParameters.Request(names=list(expected)))
            rclpy.spin_until_future_complete(node, answer, timeout_sec=1.0)
            if answer.done() and node.count_subscribers("/my/imu"):
                break
        assert node.count_subscribers("/my/imu")
        values = map(parameter_value_to_python, answer.result().values)
        assert dict(zip(expected, values, strict=True)) == expected
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(30)
        node.destroy_node()


@pytest.mark.parametrize("source", ["imu", "tf"])
def test_one_tf_tree_with_robot_state_publisher(live, tmp_path, source):
    require("centroidal_ros", "robot_state_publisher")
    from rclpy.time import Time
    from tf2_ros import Buffer, TransformListener

    robot = ROOT / "centroidal_ros/demo/robots/paper.urdf"
    description = {"robot_description": robot.read_text(), "publish_frequency": 1000.0}
    (tmp_path / "p.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": description}}))

    def command(namespace):
        return launch_command(
            f"namespace:={namespace}",
            f"urdf_file:={robot}",
            f"base_source:={source}",
            "publish_base_tf:=true",
        )

    def hinges(t):
        return joints(t, "ab")._replace(names=("s1", "s2"))

    def base(t):
        _, frames, pose, twist, _ = odometry(t)
        if source == "imu":
            return ImuMessage(stamp(t), "base", pose[3:], twist[3:])
        return TfMessage((frames,), lambda _: (stamp(t), pose))

    node, buffer = live({"base_source": source}, command=command), Buffer()
    listener = TransformListener(buffer, node.node)
    arguments = "-r", f"__ns:={node.namespace}", "--params-file", tmp_path / "p.yaml"
    prefix = get_packages_with_prefixes()["robot_state_publisher"]
    sibling = subprocess.Popen(
        [f"{prefix}/lib/robot_state_publisher/robot_state_publisher", "--ros-args", *arguments]
    )
    try:
        node.wait(lambda: node.joints.get_subscription_count() == 2)
        node.spin(1.0)
        node.play(stream(hinges, base, times(1)), last=stamp(1))
        when = Time(nanoseconds=stamp(0.5))
        node.wait(lambda: buffer.can_transform("arm1", "centroidal_frame", when))
        (pose,) = [x.pose.pose for x in node.got["odometry"] if stamp_of(x) == stamp(0.5)]
        frame = buffer.lookup_transform("odom", "centroidal_frame", when).transform
        assert angle_between(numbers(frame.rotation), numbers(pose.orientation)) < 1e-9
        root = buffer.lookup_transform("odom", "base", when).transform
        assert angle_between(numbers(root.rotation), odometry(0.5).pose[3:]) < 1e-9
        # The arms' centres of mass, as robot_state_publisher places them, balance the base's.
        moment = np.zeros(3)
        for link, center in {"base": (0, 0, 0), "arm1": (0, -1, 0), "arm2": (0, -1, 0)}.items():
            in_g = buffer.lookup_transform("center_of_mass", link, when).transform
            moment += numbers(in_g.translation)
            moment += Rotation.from_quat(numbers(in_g.rotation)).apply(center)
        assert moment == pytest.approx(0, abs=5e-3)
    finally:
        listener.unregister()
        end_child(sibling)


@pytest.mark.parametrize(
    ("robot", "link", "height"), [("paper", "base", 0.0), ("quadruped", "trunk", 0.27)]
)
def test_the_demo(ros, robot, link, height):
    require("centroidal_ros", "robot_state_publisher")
    import rclpy
    from tf2_ros import Buffer, TransformListener

    remaps = ["--ros-args", "-r", "/tf:=/centroidal_demo/tf"]
    node, buffer = rclpy.create_node("watcher", cli_args=remaps), Buffer()
    listener = TransformListener(buffer, node)
    command = ["ros2", "launch", "--noninteractive", "centroidal_ros", "demo.launch.py"]
    launch = subprocess.Popen(
        ["timeout", "-s", "INT", "--foreground", "60", *command, "rviz:=false", f"robot:={robot}"]
    )
    try:
        while not buffer.can_transform(link, "centroidal_frame", rclpy.time.Time()):
            assert launch.poll() is None
            rclpy.spin_once(node, timeout_sec=0.1)
        center = buffer.lookup_transform("odom", "center_of_mass", rclpy.time.Time()).transform
        tolerance = 0.05 if height else 1e-9
        assert numbers(center.translation) == pytest.approx([0, 0, height], abs=tolerance)
        assert node.count_publishers("/joint_states") == 0
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(30)
        listener.unregister()
        node.destroy_node()
