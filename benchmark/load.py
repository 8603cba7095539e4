"""Starts one node, feeds it over DDS at a fixed rate, and measures it from outside."""

import os
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from geometry_msgs.msg import Quaternion, Vector3, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, JointState

from centroidal_ros import Robot
from centroidal_ros.messages.cdr import odometry_encoder, transform_encoders, vectors_encoder
from centroidal_ros.messages.fields import named
from centroidal_ros.messages.outputs import CURVATURE, LOCKED_VELOCITY, MOMENTUM, TF, Topic
from centroidal_ros.process import end_child
from centroidal_ros.ros.messages import message_class

from .robots import motion

SECOND = 10**9
SOLES = "left_sole_link", "right_sole_link"
"""Talos's. With the parameter below, each has a force-torque sensor at the rate of the joints."""
WRENCH_TOPICS = f"wrench_topics:={[f'{link}/wrench' for link in SOLES]}"
_STAMP = struct.Struct("<iI")
_NUMBERS = count()


class Figures(NamedTuple):
    cpu: float
    """µs a tick sent, of the whole process."""
    delay_p50: float
    """µs from sending a tick's last message until the subscriber's DDS has its momentum. Cyclone
    DDS does not note that moment, so there it is until the node's DDS has it."""
    delay_p99: float
    delivered: float
    memory: float
    """MB resident."""
    start_up: float
    """Seconds until a subscriber has found the node's topics."""
    curvatures: int


@contextmanager
def child(arguments: list[str], log=subprocess.DEVNULL) -> Iterator[subprocess.Popen]:
    process = subprocess.Popen([sys.executable, *arguments], stdout=log, stderr=log)
    try:
        yield process
    finally:
        end_child(process)


class Load:
    def __init__(
        self, node: Node, process: subprocess.Popen, robot: Robot, started: float, parameters=()
    ) -> None:
        self.node, self.robot = node, robot
        self.process = psutil.Process(process.pid)
        on_tf, self._on_legs = (f"base_source:={x}" in parameters for x in ("tf", "legs"))
        has_imu = self._on_legs or "use_accelerometer:=true" in parameters
        self._imu = node.create_publisher(Imu, "imu", 10) if has_imu else None
        wrench = 5.0, -3.0, 0.5 * 9.81 * robot.mass, 2.0, -8.0, 0.5
        self._wrenches = [
            (
                node.create_publisher(WrenchStamped, f"{link}/wrench", 10),
                vectors_encoder(link).encode(0, wrench),
                4,
            )
            for link in (SOLES if WRENCH_TOPICS in parameters else ())
        ]
        self._joints = node.create_publisher(JointState, "joint_states", 10)
        kind, topic = (message_class(TF.type_name), "tf") if on_tf else (Odometry, "odom")
        self._odometry = node.create_publisher(kind, topic, 10)
        self._stamp_at = 8 if on_tf else 4
        self._other_edges = joint_edges(robot) if on_tf else None
        self._readers = []
        for topic in (MOMENTUM, LOCKED_VELOCITY, CURVATURE, TF):
            self.listen(topic)
        momentum = self._readers[0].topic_name
        while not (self._joints.get_subscription_count() and node.count_publishers(momentum)):
            if process.poll() is not None or time.monotonic() > started + 60:
                raise SystemExit(f"this node did not start: {' '.join(process.args)}")
            time.sleep(0.005)
        self._start_up = time.monotonic() - started
        self._stamp = time.time_ns()
        self.cycle = cache(partial(serialised_cycle, robot, on_tf=on_tf))
        time.sleep(0.5)

    def run(
        self,
        rate: int,
        seconds: float,
        joints_first: bool = False,
        midway: Callable[[], object] = bool,
    ) -> Figures:
        """`seconds` should be whole cycles of the motion, so that runs join up."""
        cycle, total = self.cycle(rate), round(rate * seconds)
        imus = serialised_imus(self.robot, rate) if self._imu else []
        sent: dict[bytes, int] = {}
        delays: list[int] = []
        self._curvatures = 0
        cpu, start = self.cpu_seconds(), time.monotonic()
        for k in range(total):
            self._stamp += SECOND // rate
            stamp = _STAMP.pack(*divmod(self._stamp, SECOND))
            base, joints = cycle[k % len(cycle)]
            messages = list(self._wrenches)
            messages += [(self._imu, imus[k % len(cycle)], 4)] if self._imu else []
            messages += [] if self._on_legs else [(self._odometry, base, self._stamp_at)]
            messages.append((self._joints, joints, 4))
            for publisher, buffer, at in reversed(messages) if joints_first else messages:
                sent[stamp] = time.time_ns()
                publisher.handle.publish_raw(buffer[:at] + stamp + buffer[at + 8 :])
            if self._other_edges:
                self._odometry.handle.publish_raw(self._other_edges)
            if k == total // 2:
                midway()
            if (pause := start + (k + 1) / rate - time.monotonic()) > 0:
                time.sleep(pause)
            if k % 4 == 0:
                self._collect(sent, delays)
        self.sent_rate = total / (time.monotonic() - start)
        cpu = self.cpu_seconds() - cpu
        for _ in range(30):
            time.sleep(0.01)
            self._collect(sent, delays)
        p50, p99 = np.percentile(delays or [np.nan], (50, 99)) * 1e-3
        memory = self.process.memory_info().rss / 1e6
        delivered = len(delays) / total
        return Figures(
            1e6 * cpu / total, p50, p99, delivered, memory, self._start_up, self._curvatures
        )

    def listen(self, topic: Topic) -> None:
        kind, name = message_class(topic.type_name), topic.name.lstrip("/")
        self._readers.append(self.node.create_subscription(kind, name, id, 400, raw=True))

    def cpu_seconds(self) -> float:
        """From the scheduler, since the process's own counters step by 10 ms."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        nanoseconds = sum(int(path.read_text().split()[0]) for path in tasks)
        return nanoseconds / SECOND or sum(self.process.cpu_times()[:2])

    def _collect(self, sent: dict[bytes, int], delays: list[int]) -> None:
        for index, reader in enumerate(self._readers):
            while taken := reader.handle.take_message(reader.msg_type, True):
                if index == 0 and taken[0][4:12] in sent:
                    arrived = taken[1]["received_timestamp"] or taken[1]["source_timestamp"]
                    delays.append(arrived - sent.pop(taken[0][4:12]))
                self._curvatures += index == 2


def joint_edges(robot: Robot) -> bytes:
    """What robot_state_publisher puts on /tf: an edge for each moving joint."""
    edges = [(joint.parent, joint.child) for joint in robot._engine.tree.independent]
    return b"".join(x.encode(SECOND, (0, 0, 0, 0, 0, 0, 1)) for x in transform_encoders(edges))


def serialised_cycle(robot: Robot, rate: int, on_tf: bool = False) -> list[tuple[bytes, bytes]]:
    """Odometry and joint states, the joints in the order of a driver that knows no URDF."""
    names, order = sorted(robot.joint_names), np.argsort(robot.joint_names)
    encoder, cycle = odometry_encoder("odom", robot.root_link), []
    (edge,) = transform_encoders([("odom", robot.root_link)])
    for s, s_dot, pose, twist in motion(robot, rate):
        joints = JointState(name=names, position=s[order].tolist())
        joints.velocity, joints.effort = s_dot[order].tolist(), [0.0] * len(s)
        base = edge.encode(0, pose) if on_tf else encoder.encode(0, (*pose, *twist))
        cycle.append((base, serialize_message(joints)))
    return cycle


def serialised_imus(robot: Robot, rate: int) -> list[bytes]:
    """One cycle of an IMU at the root link, with a real one's noise on its accelerometer."""
    poses, twists = (np.array(x) for x in list(zip(*motion(robot, rate), strict=True))[2:])
    rotations = Rotation.from_quat(poses[:, 3:])
    velocities = rotations.apply(twists[:, :3])
    accelerations = 0.5 * rate * (np.roll(velocities, -1, 0) - np.roll(velocities, 1, 0))
    forces = rotations.inv().apply(np.add(accelerations, (0.0, 0.0, 9.81)))
    forces = np.random.default_rng(0).normal(forces, 0.12)
    imus = []
    for q, w, f in zip(poses[:, 3:].tolist(), twists[:, 3:].tolist(), forces.tolist(), strict=True):
        imu = Imu(orientation=Quaternion(**named("xyzw", q)))
        imu.angular_velocity, imu.linear_acceleration = (Vector3(**named("xyz", x)) for x in (w, f))
        imus.append(serialize_message(imu))
    return imus


@contextmanager
def under_load(kind: str, urdf: Path, parameters=(), log=subprocess.DEVNULL) -> Iterator[Load]:
    """`kind` is "ours", "textbook" or "relay"."""
    namespace = f"/benchmark_{os.getpid()}_{next(_NUMBERS)}"
    arguments = ["--ros-args", "-r", f"__ns:={namespace}", "-r", "/tf:=tf"]
    if kind == "ours":
        arguments = ["-m", "centroidal_ros.ros.main", *arguments]
        for parameter in (f"urdf_file:={urdf}", *parameters):
            arguments += ["-p", parameter]
    else:
        arguments = ["-m", "benchmark.baselines", kind, str(urdf), *arguments]
    node, robot = Node("load", namespace=namespace), Robot.from_urdf(urdf)
    started = time.monotonic()
    try:
        with child(arguments, log) as process:
            yield Load(node, process, robot, started, parameters)
    finally:
        node.destroy_node()
