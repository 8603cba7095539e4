"""Which joints a robot's actuators can move, each on its own."""

import numpy as np

from ..model.tree import Tree
from .equalities import linear_form
from .linkages import Mask

_TOLERANCE = 1e-6


def driven_joints(tree: Tree) -> Mask:
    """(n,): whether the actuators can put a torque on a joint, and none on the others.

    Two tendons that pull two joints in different ways drive both, and one alone drives neither.
    A ball joint is driven only about all three axes.
    """
    count = len(tree.joint_names)
    rows = [linear_form(arms, tree)[0] for arms in tree.actuators.moment_arms]
    moments = np.array([row / np.linalg.norm(row) for row in rows if row.any()])
    if len(moments) == 0:
        return np.zeros(count, bool)
    reachable = np.linalg.pinv(moments, _TOLERANCE) @ moments  # projects on the possible torques
    driven: Mask = np.diag(reachable) > 1.0 - _TOLERANCE
    for ball in tree.balls.values():
        driven[ball.columns] = driven[ball.columns].all()
    return driven
