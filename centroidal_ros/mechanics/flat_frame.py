"""F(s) of the paper's constructive proof: the centroidal frame of a robot with no curvature."""

from math import copysign, tau

import numpy as np

from .engine import Engine
from .frame import magnus_step
from .rotations import IDENTITY, Array, Quaternion, compose, exp, log, scale

# Fixed steps keep F smooth in s, where adaptive ones would not. The last, partial step puts an
# error of about step⁴ / 600 into F's rate.
_STEP = tau / 128


def flat_rotation(engine: Engine, start: Array, s: Array) -> Quaternion:
    """The turn of C in B from `start` to `s`, moving one joint at a time."""
    rotation, here = IDENTITY, start.copy()
    for joint, travel in enumerate((s - start).tolist()):
        turns = int(travel / tau) if _is_periodic(engine, joint) else 0
        if turns:
            full_turn = log(_along(engine, here, joint, copysign(tau, travel)))
            rotation = compose(exp(scale(full_turn, abs(turns))), rotation)
        rotation = compose(_along(engine, here, joint, travel - turns * tau), rotation)
        here[joint] = s[joint]
    return rotation


def _is_periodic(engine: Engine, joint: int) -> bool:
    tree = engine.tree
    return all(
        tree.joints_by_name[name].kind != "prismatic" and drive.multiplier.is_integer()
        for name, drive in tree.drives.items()
        if drive.leader == tree.joint_names[joint]
    )


def _along(engine: Engine, start: Array, joint: int, travel: float) -> Quaternion:
    unit = np.zeros(len(start))
    unit[joint] = copysign(1.0, travel)
    rotation, done = IDENTITY, 0.0
    first = engine.shape(start).turn(unit)
    while done < abs(travel):
        length = min(_STEP, abs(travel) - done)
        centre, last = (
            engine.shape(start + (done + x * length) * unit).turn(unit) for x in (0.5, 1)
        )
        turn = magnus_step(scale(first, length), scale(centre, length), scale(last, length))
        rotation, first, done = compose(turn, rotation), last, done + _STEP
    return rotation
