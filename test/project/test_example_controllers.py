"""The examples that listen to the node, each in its own process, over real DDS."""

import runpy
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from centroidal_ros.inputs.measurements import LinkMessage
from centroidal_ros.process import end_child
from support.robots import ROOT, wheels

ATTITUDE = ROOT / "examples" / "attitude_control"
PERIOD = 20_000_000  # ns


@contextmanager
def running(script, node, log, *arguments):
    """The script, in the namespace of a LiveNode. Ctrl-C must end it cleanly."""
    command = [sys.executable, script, "--ros-args", "-r", f"__ns:={node.namespace}", *arguments]
    with log.open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file)
    try:
        yield
    finally:
        end_child(process, first=signal.SIGINT)
        print(log.read_text())
    assert "Traceback" not in log.read_text()


def test_the_subscriber_logs_the_momentum(live, tmp_path):
    node, log = live({"robot_description": wheels()}), tmp_path / "subscriber.log"
    stamp, deadline = 10**9, time.monotonic() + 60
    with running(ROOT / "examples" / "momentum_subscriber.py", node, log):
        while "linear" not in log.read_text():
            assert time.monotonic() < deadline
            stamp += PERIOD
            turn = 0.5 * 0.25 * (stamp - 10**9) * 1e-9
            pose = 0, 0, 0.5 * (stamp - 10**9) * 1e-9, 0, 0, np.sin(turn), np.cos(turn)
            node.publish(LinkMessage(stamp, ("odom", "hull"), pose, (0, 0, 0.5, 0, 0, 0.25)))
            node.spin(0.02)
    # The hull weighs 100 kg, and has 14 kg m² about z.
    assert "linear 0.000 0.000 50.000 kg m/s, angular 0.000 0.000 3.500" in log.read_text()


class Lockstep:
    """Steps the simulator only when the node and the controller have answered its last stamp."""

    def __init__(self, node):
        from geometry_msgs.msg import TwistStamped
        from rclpy.executors import SingleThreadedExecutor
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import JointState

        simulator = runpy.run_path(str(ATTITUDE / "simulator.py"))
        self.satellite = robot = simulator["Satellite"](namespace=node.namespace)
        self.stamp, self.command, self._locked = 10**9, None, None
        self._clock = robot.create_publisher(Clock, "clock", 1)
        self._zeros = robot.create_publisher(TwistStamped, "centroidal/locked_velocity", 1)
        robot.create_subscription(TwistStamped, "centroidal/locked_velocity", self._on_locked, 1)
        robot.create_subscription(JointState, "joint_commands", self._on_command, 1)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(robot)

    def connect(self):
        """The satellite rests until the controller has all of its inputs, and is then kicked."""
        data, deadline = self.satellite.data, time.monotonic() + 60
        kick, data.qvel = data.qvel.copy(), 0.0
        while not (self.command and len(self.command.name) == len(self.satellite.names)):
            assert time.monotonic() < deadline, "the controller did not start"
            self._tick(self._publish_state())
            self._wait(lambda: False, 0.05)
        data.qvel += kick

    def run(self, seconds, locked_velocity="node"):
        """The attitude's error (degrees) and the joints' positions, at each step."""
        errors, positions = [], []
        for _ in range(round(seconds * 1e9 / PERIOD)):
            now = self._publish_state()
            if locked_velocity == "zeros":
                zeros = self._zeros.msg_type()
                zeros.header.stamp = now
                self._zeros.publish(zeros)
            if locked_velocity != "none":
                assert self._wait(lambda now=now: self._locked == now, 30), "the node is silent"
            # /clock is best effort, so it is repeated until the controller's timer has fired.
            for _ in range(300):
                self._tick(now)
                if self._wait(lambda now=now: self.command.header.stamp == now, 0.1):
                    break
            else:
                pytest.fail("the controller is silent")
            errors.append(self.satellite.error())
            positions.append(self.satellite.data.qpos[7:].copy())
        return np.array(errors), np.array(positions)

    def close(self):
        self._executor.shutdown()
        self.satellite.destroy_node()

    def _publish_state(self):
        from rclpy.time import Time

        self.stamp += PERIOD
        self.satellite.step(now := Time(nanoseconds=self.stamp))
        return now.to_msg()

    def _tick(self, now):
        self._clock.publish(self._clock.msg_type(clock=now))

    def _wait(self, condition, seconds):
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.01)
        return condition()

    def _on_locked(self, message):
        self._locked = message.header.stamp

    def _on_command(self, message):
        self.command = message
        self.satellite.on_command(message)  # its own subscription may be served a step later


@pytest.mark.slow
def test_the_attitude_controller_holds_with_the_node_stops_without_and_needs_its_numbers(
    live, tmp_path
):
    pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    node = live({"urdf_file": str(ATTITUDE / "satellite.urdf"), "gravity": 0.0}, topics=())
    arguments = tmp_path / "controller.log", "-p", "use_sim_time:=true", "-r", "/clock:=clock"
    with closing(Lockstep(node)) as loop, running(ATTITUDE / "controller.py", node, *arguments):
        loop.connect()
        is_arm = np.array([not x.startswith("wheel") for x in loop.satellite.names])
        held, positions = loop.run(6.0)
        assert held.max() < 1.0
        assert np.ptp(positions[:, is_arm], axis=0).min() > 0.5
        assert node.complaints == []

        # The topic goes stale: the arm stops, the wheels keep their speed, and the base drifts.
        end_child(node.process)
        loop.run(0.2, locked_velocity="none")
        assert list(loop.command.velocity) == [0, 0, 0]
        drifting, positions = loop.run(1.4, locked_velocity="none")
        speeds = np.diff(positions[20:], axis=0) / (PERIOD * 1e-9)
        assert abs(speeds[:, is_arm]).max() < 0.01
        assert np.ptp(speeds[:, ~is_arm], axis=0).max() < 0.01
        assert np.linalg.norm(speeds[0, ~is_arm]) > 5.0
        assert drifting[-1] > 2.0

        # With zeros on the topic it runs again, but its feedback alone leaves an error.
        settling, positions = loop.run(4.0, locked_velocity="zeros")
        assert np.ptp(positions[:, is_arm], axis=0).min() > 0.2
        assert settling[-50:].min() > 2.0
    print(f"held within {held.max():.2f}°; with zeros, {settling[-50:].mean():.1f}° off")
