"""`centroidal demo`."""

import os
import re
from concurrent.futures import ThreadPoolExecutor, TimeoutError
from contextlib import suppress

import numpy as np
import pytest
import yaml

from centroidal_ros import CentroidalError
from centroidal_ros.demo.rviz_view import REST_SECONDS, playback_at
from centroidal_ros.demo.scenes import launched_scene
from centroidal_ros.mechanics.floating import FloatingBase
from centroidal_ros.mechanics.rotations import log
from support.command import centroidal, refusal
from support.robots import CAT, WALKER


def test_the_demo_turns_each_robot_by_its_holonomy_and_keeps_to_itself(ros, tmp_path):
    from rclpy.node import Node

    (tmp_path / "centroidal_demo.png").write_text("mine")
    watcher, topics = Node("watcher"), set()
    arguments = "demo", "--robot", "paper", "paper_flat", "cat", "--duration", 2
    environment = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}  # the demo sets its own
    with ThreadPoolExecutor() as pool:
        running = pool.submit(centroidal, *arguments, absent=(), cwd=tmp_path, env=environment)
        while not running.done():
            topics |= {name for name, _ in watcher.get_topic_names_and_types()}
            with suppress(TimeoutError):
                running.result(0.2)
    watcher.destroy_node()
    output = running.result().stdout
    angles = [float(x) for x in re.findall(r"\(([\d.]+) rad\)", output)]
    assert angles == pytest.approx([0.59361, 0, 3.14159], abs=2e-3)
    assert re.search("angular momentum .* frame angle .* curvature", output)
    assert (tmp_path / "centroidal_demo.png").read_text() == "mine"
    assert (tmp_path / "centroidal_demo_2.png").read_bytes().startswith(b"\x89PNG")
    assert any(re.fullmatch(r"/centroidal_demo_\d+/joint_states", name) for name in topics)
    assert not topics & {"/joint_states", "/odom", "/tf"}


def test_the_demo_takes_the_users_robot(ros, tmp_path):
    (tmp_path / "my robot.urdf").write_text(WALKER.replace('name="test"', 'name="$a^$"'))
    arguments = "--urdf", "my robot.urdf", "--duration", 1, "--picture", "it.svg"
    output = centroidal("demo", *arguments, absent=(), cwd=tmp_path).stdout
    assert float(re.search(r"and (\S+) kg m²/s", output)[1]) < 1e-9
    assert "$a^$" in (tmp_path / "it.svg").read_text().replace("\\", "")


def test_the_demo_plays_a_planned_turn_through_the_node(ros, tmp_path):
    centroidal("turn", CAT, "--degrees", 50, 0, 0, "--csv", "roll.csv", cwd=tmp_path)
    output = centroidal("demo", "--turn", "roll.csv", absent=(), cwd=tmp_path).stdout
    assert float(re.search(r"has turned ([\d.]+)°", output)[1]) == pytest.approx(50, abs=0.3)
    assert "collision" in output


def test_the_launch_files_turn_is_played_at_its_own_speed_and_ends_upright():
    scene = launched_scene("cat", "", "", "-70, 0 0")
    base = FloatingBase(scene.engine, scene.posture(0.0), scene.orientation)
    for seconds in np.arange(0.0, REST_SECONDS + scene.duration + 1.0, 0.01):
        repeats, phase, phase_rate = playback_at(seconds, scene.duration)
        orientation = base.advance(scene.posture(phase), np.zeros(2)).orientation
        assert phase_rate in (0.0, 1.0 / scene.duration)
    assert repeats == 1
    assert np.degrees(log(scene.orientation)) == pytest.approx([70, 0, 0], abs=0.3)
    assert np.degrees(log(orientation)) == pytest.approx([0, 0, 0], abs=0.3)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (None, "three"),
        ("time,arch\n0,0\n0.1,0\n", "'sway'"),
        ("time,arch,sway\n0,0,0\n0.1,0,1\n", "posture"),
    ],
)
def test_what_is_no_turn_is_refused(tmp_path, table, reason):
    if table:
        (tmp_path / "my turn.csv").write_text(table)
    with pytest.raises(CentroidalError, match=reason):
        launched_scene("cat", "", "", str(tmp_path / "my turn.csv"))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [(("--echo", "momentum"), "centroidal/momentum"), (("-p", "base_source:=imu"), "base_source")],
)
def test_a_bad_topic_or_parameter_is_refused(ros, tmp_path, arguments, named):
    assert named in refusal("demo", "--robot", "quadruped", *arguments, absent=(), cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_echo_prints_nested_messages_and_arrays(ros, capsys):
    from centroidal_ros.demo.echo import Echo
    from centroidal_ros.ros.messages import build

    corners = [{"x": 0.25, "y": -1.0, "z": 0.0}, {"x": 2.0, "y": 0.5, "z": 0.0}]
    Echo()(build("geometry_msgs/msg/PolygonStamped", {"polygon": {"points": corners}}))
    Echo()(build("nav_msgs/msg/Odometry", {"child_frame_id": "centroidal_frame"}))
    polygon, odometry, _ = yaml.safe_load_all(capsys.readouterr().out)
    assert polygon["polygon"]["points"] == corners
    assert odometry["child_frame_id"] == "centroidal_frame"
    assert odometry["pose"]["pose"]["orientation"]["w"] == 1
    assert odometry["twist"]["covariance"] == [0] * 36


def test_without_rclpy_the_install_command_is_named():
    assert 'pip install ".[standalone]"' in refusal("demo")
    assert 'pip install ".[standalone]"' in refusal(layer="ros")


@pytest.mark.slow
def test_the_node_follows_the_quadruped_and_the_demo_leaves_a_bag_to_try(ros, tmp_path):
    (tmp_path / "centroidal_demo").mkdir()
    (tmp_path / "centroidal_demo/report.html").write_text("mine")
    arguments = "demo", "--robot", "quadruped", "--duration", 4, "--force"
    output = centroidal(*arguments, absent=("mujoco",), cwd=tmp_path).stdout
    error, trivial_error = map(float, re.findall(r"was (\d+) mm", output))
    assert error < 0.8 * trivial_error
    assert (tmp_path / "centroidal_demo/report.html").read_text() == "mine"
    left = {path.name for path in (tmp_path / "centroidal_demo_2").iterdir()}
    assert left == {"bag", "report.html", "robot.urdf", "params.yaml"}
    advised = re.search("centroidal (replay .*)", output)[1].split()
    replay = centroidal(*advised, cwd=tmp_path)
    assert "legs" in replay.stdout
    assert not re.search("WARN|ERROR", replay.stderr)
