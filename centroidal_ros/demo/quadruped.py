"""Plays the quadruped's log to the real node, and holds the node's ZMP against the simulator's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node

from ..mechanics.rotations import Array
from ..messages.inputs import stamp_of
from ..messages.outputs import ZMP
from ..ros.messages import build, message_class
from .quadruped_log import IMU, JOINT_STATES, URDF_FILE, QuadrupedLog
from .session import NodeOptions, node_session

_QUEUE_DEPTH = 100


class LogPlayer:
    """Publishes `joint_states` and `imu` from the log, from this node."""

    def __init__(self, node: Node, log: QuadrupedLog) -> None:
        self._log = log
        self._publishers = {
            topic: node.create_publisher(message_class(topic.type_name), topic.name, _QUEUE_DEPTH)
            for topic in (IMU, JOINT_STATES)
        }

    def publish(self, step: int, stamp: int) -> None:
        for topic, fields in self._log.messages(step, stamp).items():
            self._publishers[topic].publish(build(topic.type_name, fields))


class QuadrupedRun:
    """The node's outputs for the first `count` samples of the log. NaN stands for none.

    Leg odometry drifts, so each ZMP is measured from its own centre of mass.
    """

    def __init__(self, log: QuadrupedLog, count: int) -> None:
        self.time = np.arange(count) / log.rate
        self.acts = log.acts[:count]
        self.true_zmp = log.true_zmp[:count]
        self.center_of_mass = np.full((count, 2), np.nan)
        self.zmp_in_odom = np.full((count, 2), np.nan)

    @property
    def zmp(self) -> Array:
        """(N, 2), in m from the centre of mass."""
        return self.zmp_in_odom - self.center_of_mass

    def answered(self) -> NDArray[np.intp]:
        """The rows that have a ZMP."""
        return np.flatnonzero(np.isfinite(self.zmp[:, 0]))

    def zmp_errors(self) -> tuple[float, float]:
        """The rms distances (m) from the simulator's ZMP: of the node's, and of the trivial guess.

        That guess is the point under the centre of mass.
        """
        rows = self.answered()
        truth = self.true_zmp[rows]
        return _rms(self.zmp[rows] - truth), _rms(truth)


def play_log(
    log: QuadrupedLog,
    seconds: float | None,
    options: NodeOptions,
    show: Callable[[QuadrupedRun], None],
) -> QuadrupedRun:
    """Play the log, or its first `seconds`. `show` gets the run ten times a second."""
    count = min(round(seconds * log.rate), len(log)) if seconds else len(log)
    run = QuadrupedRun(log, count)
    rows: dict[int, int] = {}

    def on_frame(message: Any) -> None:
        position = message.pose.pose.position
        run.center_of_mass[rows[stamp_of(message)]] = position.x, position.y

    def on_zmp(message: Any) -> None:
        run.zmp_in_odom[rows[stamp_of(message)]] = message.point.x, message.point.y

    with node_session(URDF_FILE.read_text(encoding="utf-8"), options, on_frame) as session:
        player = LogPlayer(session.node, log)
        session.listen(ZMP, on_zmp)
        for step, stamp in enumerate(session.stamps(count, log.rate)):
            rows[stamp] = step
            player.publish(step, stamp)
            if step % (log.rate // 10) == 0 and len(run.answered()):
                show(run)
    return run


def _rms(vectors: Array) -> float:
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=1))))
