"""Plays a floating robot's scene to the real node, and records the node's outputs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import hypot
from typing import Any, NamedTuple

from ..mechanics.rotations import Array, Quaternion, turn_between
from ..messages.inputs import stamp_of
from ..messages.outputs import CURVATURE, MOMENTUM
from .scenes import Scene
from .session import NodeOptions, node_session
from .simulator import Simulator

_RATE = 200  # Hz


class Snapshot(NamedTuple):
    """What the simulator sent at one stamp, and what the node made of it."""

    seconds: float
    s: Array
    base_orientation: Quaternion
    """In `odom`, as simulated."""
    frame_orientation: Quaternion
    """Of the centroidal frame in `odom`, as the node published it."""

    def frame_angle(self) -> float:
        """The angle (rad) between the base and the centroidal frame."""
        return hypot(*turn_between(self.base_orientation, self.frame_orientation))


@dataclass
class FloatingRun:
    """The node's outputs: its frame, and the norms of the momenta (SI) and of the curvature."""

    scene: Scene
    snapshots: list[Snapshot] = field(default_factory=list)
    linear_momenta: list[float] = field(default_factory=list)
    angular_momenta: list[float] = field(default_factory=list)
    curvatures: list[float] = field(default_factory=list)


def play_scene(
    scene: Scene, seconds: float, options: NodeOptions, show: Callable[[FloatingRun], None]
) -> FloatingRun:
    """Play the scene's motion once, in `seconds`. `show` gets the run ten times a second."""
    run = FloatingRun(scene)
    steps = round(seconds * _RATE)
    unanswered: dict[int, tuple[float, Array, Quaternion]] = {}

    def on_momentum(message: Any) -> None:
        force, torque = message.wrench.force, message.wrench.torque
        run.linear_momenta.append(hypot(force.x, force.y, force.z))
        run.angular_momenta.append(hypot(torque.x, torque.y, torque.z))

    def on_frame(message: Any) -> None:
        q = message.pose.pose.orientation
        run.snapshots.append(Snapshot(*unanswered.pop(stamp_of(message)), (q.x, q.y, q.z, q.w)))

    with node_session(scene.engine.urdf, options, on_frame) as session:
        simulator = Simulator(session.node, scene)
        session.listen(MOMENTUM, on_momentum)
        session.listen(CURVATURE, lambda message: run.curvatures.append(message.data))
        for step, stamp in enumerate(session.stamps(steps + 1, _RATE)):
            s, base = simulator.step(stamp, step / steps, _RATE / steps)
            unanswered[stamp] = step / _RATE, s, base.orientation
            if step % (_RATE // 10) == 0 and run.snapshots:
                show(run)
    return run
