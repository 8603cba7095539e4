"""Limits that bind several joints at once: a tendon's range, and a ball joint's cone."""

from collections.abc import Callable
from functools import partial
from math import inf, pi
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ..mechanics.engine import Engine
from ..mechanics.equalities import LengthFunction
from ..mechanics.linkages import Mask, askew, involved_joints
from ..mechanics.rotations import Array


class CoupledLimit(NamedTuple):
    """lower ≤ f(s) ≤ upper."""

    name: str
    """As a message calls it, such as "tendon 'strap'"."""
    function: Callable[[Array], tuple[float, Array]]
    """From s to f and its gradient, (n,)."""
    lower: float
    upper: float
    joints: Mask
    """(n,): those that it depends on."""
    is_convex: bool
    """It holds between any postures at which it holds. A spatial tendon's need not."""

    def excess(self, s: Array) -> tuple[float, Array]:
        """How far f is beyond its nearer limit, which is negative within them; and its gradient."""
        value, gradient = self.function(s)
        if value - self.upper >= self.lower - value:
            return value - self.upper, gradient
        return self.lower - value, -gradient


def tendon_limits(engine: Engine, start: Array, wrapping: bool) -> list[CoupledLimit]:
    """Those of the tendons that wrap round a geom, or of the others. See `TendonLimit.wraps`."""
    limits = []
    for tendon in engine.tree.constraints.tendon_limits:
        if tendon.wraps == wrapping:
            length = LengthFunction(tendon.length, engine.tree, engine.link_jacobians)
            joints = involved_joints(length(askew(start))[1][None])
            lower, upper = tendon.limits
            name = f"tendon {tendon.name!r}"
            is_convex = not tendon.length.segments
            limits.append(CoupledLimit(name, length, lower, upper, joints, is_convex))
    return limits


def cones(engine: Engine, start: Array) -> list[CoupledLimit]:
    """A ball joint without limits keeps to half a revolution, which reaches every orientation."""
    limits = []
    for ball in engine.tree.balls.values():
        joints = np.zeros(len(start), bool)
        joints[ball.columns] = True
        angle = ball.max_angle if ball.max_angle < inf else max(pi, float(norm(start[joints])))
        name = f"ball joint {ball.name!r}"
        limits.append(CoupledLimit(name, partial(_angle, joints), -inf, angle, joints, True))
    return limits


def _angle(joints: Mask, s: Array) -> tuple[float, Array]:
    vector = np.where(joints, s, 0.0)
    angle = float(norm(vector))
    return angle, vector / (angle or 1.0)
