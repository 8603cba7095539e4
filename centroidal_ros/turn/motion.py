"""A planned turn with the base's motion that it causes, and its motion table."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..files import spreadsheet_text
from ..mechanics.engine import Engine
from ..mechanics.floating import FloatingBase
from ..mechanics.rotations import Array
from .plan import TurnPlan

_BASE_COLUMNS = ("time", "x", "y", "z", "qx", "qy", "qz", "qw")


@dataclass(frozen=True)
class TurnMotion:
    engine: Engine
    plan: TurnPlan
    poses: Array
    """(N, 7): the base's xyz and xyzw. It starts level, with the centre of mass at the origin."""
    shares: Array
    """(n,): each joint's fraction of the rotation that all impose on the base, Σ ∫ ‖𝒜ᵢ ṡᵢ‖ dt."""

    def working_joints(self, count: int) -> list[int]:
        """The indices of up to `count` joints with the largest shares, of at least 1%."""
        order = np.argsort(-self.shares, kind="stable")[:count].tolist()
        return [i for i in order if self.shares[i] >= 0.01]


def simulate(engine: Engine, plan: TurnPlan) -> TurnMotion:
    base = FloatingBase(engine, plan.s[0])
    poses, rotations = np.empty((len(plan.time), 7)), np.zeros(plan.s.shape[1])
    for pose, s, s_dot in zip(poses, plan.s, plan.s_dot, strict=True):
        motion = base.advance(s, s_dot)
        pose[:] = motion.position + motion.orientation
        rotations += np.linalg.norm(engine.shape(s).angular_connection() * s_dot, axis=0)
    return TurnMotion(engine, plan, poses, rotations / (rotations.sum() or 1.0))


def write_table(motion: TurnMotion, path: Path) -> None:
    """Locked joints get columns too, so that the table fits the model as its file has it."""
    tree, plan = motion.engine.tree, motion.plan
    names = map(spreadsheet_text, (*tree.joint_names, *tree.locked))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow((*_BASE_COLUMNS, *names))
        for time, pose, s in zip(plan.time, motion.poses, plan.s, strict=True):
            writer.writerow((f"{time:.9f}", *pose.tolist(), *s.tolist(), *tree.locked.values()))
