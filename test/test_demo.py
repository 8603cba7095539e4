"""`centroidal demo`."""

import os
import re
from concurrent.futures import ThreadPoolExecutor, TimeoutError
from contextlib import suppress

import pytest

from support.command import centroidal, refusal
from support.robots import WALKER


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


def test_without_rclpy_the_install_command_is_named():
    assert 'pip install ".[standalone]"' in refusal("demo")
    assert 'pip install ".[standalone]"' in refusal(layer="ros")
