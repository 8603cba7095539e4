"""The real node in its own process, and a client that talks to it over DDS."""

import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from itertools import count

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from centroidal_ros.messages.inputs import stamp_of
from centroidal_ros.process import end_child
from centroidal_ros.ros.messages import build, message_class

from .fields import as_fields

_NUMBERS = count()
_DEADLINE = 60.0  # seconds; only a test that fails waits so long
_EVERY_TICK = "momentum", "locked_velocity", "average_velocity", "locked_inertia", "odometry", "imu"
_EVERY_TICK += ("whole_body_odometry",)
OUTPUTS = {
    "momentum": "geometry_msgs/WrenchStamped",
    "locked_velocity": "geometry_msgs/TwistStamped",
    "average_velocity": "geometry_msgs/TwistStamped",
    "locked_inertia": "geometry_msgs/InertiaStamped",
    "odometry": "nav_msgs/Odometry",
    "whole_body_odometry": "nav_msgs/Odometry",
    "imu": "sensor_msgs/Imu",
    "momentum_rate": "geometry_msgs/WrenchStamped",
    "external_wrench": "geometry_msgs/WrenchStamped",
    "zmp": "geometry_msgs/PointStamped",
    "capture_point": "geometry_msgs/PointStamped",
    "support_polygon": "geometry_msgs/PolygonStamped",
    "stability_margin": "std_msgs/Float64",
    "center_of_pressure": "geometry_msgs/PointStamped",
    "curvature_norm": "std_msgs/Float64",
    "markers": "visualization_msgs/MarkerArray",
    "/tf": "tf2_msgs/TFMessage",
}


def numbers(*parts):
    """Vectors, points and quaternions, end to end."""
    return np.array([getattr(part, key) for part in parts for key in "xyzw" if hasattr(part, key)])


def to_ros(sample):
    return build(*as_fields(sample)[1:])


class LiveNode:
    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_NUMBERS)}"
        self.node = Node("client", namespace=self.namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._folder = folder / self.namespace[1:]
        self._folder.mkdir()
        self.got = defaultdict(list)
        self.statuses = []
        self.process = None
        self._publishers = []
        self._others = {}

    def start(self, parameters, topics=("momentum", "odometry"), reliable=True, command=None):
        """`command` replaces the usual one, and must put the node in `self.namespace`."""
        path = self._folder / "parameters.yaml"
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}", "--params-file", str(path)]
        usual = [sys.executable, "-m", "centroidal_ros.ros.main", *arguments]
        with (self._folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                command(self.namespace) if command else usual, stdout=log, stderr=log
            )
        self._uses_odometry = parameters.get("base_source", "odometry") == "odometry"
        for topic in topics:
            name = topic if topic.startswith("/") else f"centroidal/{topic}"
            self.subscribe(OUTPUTS[topic], name, self.got[topic].append)
        self.subscribe("diagnostic_msgs/DiagnosticArray", "/diagnostics", self._on_diagnostics)
        self.restart_publishers(reliable)
        self.wait(lambda: self.statuses)
        self.spin(0.3)
        return self

    def subscribe(self, type_name, topic, callback):
        self.node.create_subscription(message_class(type_name), topic, callback, 4000)

    def restart_publishers(self, reliable=True):
        for publisher in self._publishers:
            self.node.destroy_publisher(publisher)
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=400, reliability=policy)
        self._publishers = self.joints, self.odometry = (
            self.node.create_publisher(JointState, "joint_states", qos),
            self.node.create_publisher(Odometry, "odom", qos),
        )
        needed = self._publishers[: 1 + self._uses_odometry]
        self.wait(lambda: all(x.get_subscription_count() for x in needed))
        self.spin(0.2)

    def describe(self, text, latched=True):
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        publisher = self.node.create_publisher(
            String, "robot_description", QoSProfile(depth=1, durability=durability)
        )
        self.wait(publisher.get_subscription_count)
        self.spin(0.3)
        publisher.publish(String(data=text))

    def advertise(self, sample, topic=None, heard=True):
        """Make the publisher for such samples, and wait until the node listens to it."""
        usual, type_name, _ = as_fields(sample)
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        name = topic or (f"/{usual}" if usual.startswith("tf") else usual)
        publisher = self._others[usual] = self.node.create_publisher(
            message_class(type_name), name, latched if usual == "tf_static" else 400
        )
        if heard:
            self.wait(
                lambda: publisher.get_subscription_count() > (name == "/tf" and name in self.got)
            )
            self.spin(0.3)

    def publish(self, sample):
        topic, type_name, fields = as_fields(sample)
        usual = {"joint_states": self.joints, "odom": self.odometry}
        if topic not in usual and topic not in self._others:
            self.advertise(sample)
        (usual | self._others)[topic].publish(build(type_name, fields))

    def play(self, samples, last=None):
        """Send at a pace that both sides hold, then wait for the outputs of the last stamp."""
        for sample in samples:
            self.publish(sample)
            self.spin(0.001)
            self._drain()
        last = last or samples[-1].stamp
        # Each topic has a queue of its own here, and on a busy machine one can be far behind.
        for got in (self.got[topic] for topic in _EVERY_TICK if topic in self.got):
            self.wait(lambda got=got: got and stamp_of(got[-1]) == last)
        self.spin(0.1)
        self._drain()
        return self

    def _drain(self):
        before = -1
        while before != (before := sum(map(len, self.got.values()))):
            self._executor.spin_once(timeout_sec=0.0)

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (remaining := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=remaining)

    def wait(self, condition):
        end = time.monotonic() + _DEADLINE
        while not condition():
            assert time.monotonic() < end, f"timed out; the node's log:\n{self.log}"
            assert self.process.poll() is None, f"the node ended:\n{self.log}"
            self._executor.spin_once(timeout_sec=0.02)

    def call(self, kind, name, request):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        self.spin(0.2)
        future = client.call_async(request)
        self.wait(future.done)
        return future.result()

    def reset(self):
        return self.call(Trigger, "centroidal/reset", Trigger.Request())

    def _on_diagnostics(self, message):
        for status in message.status:
            if status.name.startswith(self.namespace[1:] + "/"):
                values = {item.key: item.value for item in status.values}
                self.statuses.append(values | {"level": ord(status.level)})

    def status_with(self, key):
        self.wait(lambda: key in self.statuses[-1])
        return self.statuses[-1]

    @property
    def log(self):
        return (self._folder / "log").read_text()

    @property
    def complaints(self):
        """Its warnings and errors, but for the silence that a busy machine can cause."""
        lines = self.log.splitlines()
        return [x for x in lines if x.startswith(("[WARN", "[ERROR")) and "[no_input]" not in x]

    def close(self):
        if self.process is not None:
            end_child(self.process, first=signal.SIGINT)
        self._executor.shutdown()
        self.node.destroy_node()
