"""The whole-body frame at each tick."""

from functools import partial
from math import pi, tau

import numpy as np

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import the_joints
from ..mechanics.engine import Engine
from ..mechanics.frame import CentroidalFrame
from ..mechanics.motion import Shape
from ..mechanics.rotations import IDENTITY, Array, Quaternion, compose, exp, inverse
from ..model.tree import Tree
from ..tracking.tick import WholeBody
from .file import OrientationFile
from .sinusoids import Sinusoids
from .whole_body import check_robot, rotation_function

_REGION_PERIOD = SECOND // 50
_REGION_MARGIN = 0.02
_TICKS_PER_ANCHOR = 10_000


class WholeBodyFrame:
    def __init__(self, file: OrientationFile, tree: Tree, diagnostics: Diagnostics) -> None:
        check_robot(file, tree)
        self._file = file
        self._diagnostics = diagnostics
        self._function = rotation_function(file)
        self._lower, self._upper = file.region.T + np.array([[-_REGION_MARGIN], [_REGION_MARGIN]])
        self._has_one_branch = np.array(
            [
                j.kind == "revolute" and not j.ball and j.limits[1] - j.limits[0] < tau
                for j in tree.independent
            ]
        )
        self._ball_columns = tree.ball_columns
        self._has_payloads = bool(tree.payloads)
        self._bare_frame: CentroidalFrame | None = None
        self._turns: Array | None = None
        self._next_check = 0
        self._anchor, self._anchor_ticks = IDENTITY, 0

    def at(self, stamp: int, shape: Shape, frame_in_base: Quaternion) -> WholeBody:
        if stamp >= self._next_check:
            self._next_check = stamp + _REGION_PERIOD
            self._check_region(shape.s)
        s = shape.s if self._turns is None else shape.s - self._turns
        if isinstance(self._function, Sinusoids):
            vector, angles = self._function.locate(s)
            return WholeBody(exp(vector), partial(self._function.angular_velocity, vector, angles))
        if self._has_payloads:
            bare = self._follow_bare_robot(self._function.engine, shape.s)
            shape, frame_in_base = bare.shape, bare.rotation
        # On a flat robot it differs from the centroidal frame by a constant, which is slow to find.
        if self._anchor_ticks == 0:
            self._anchor = compose(inverse(frame_in_base), self._function.rotation(s))
        self._anchor_ticks = (self._anchor_ticks + 1) % _TICKS_PER_ANCHOR
        return WholeBody(compose(frame_in_base, self._anchor), shape.turn)

    def forget_anchor(self) -> None:
        """The centroidal frame has moved in a way that the joint path does not explain."""
        self._anchor_ticks = self._next_check = 0

    def _follow_bare_robot(self, engine: Engine, s: Array) -> CentroidalFrame:
        """The centroidal frame of the model's own robot: with payloads, ours may drift."""
        shape = engine.shape(s)
        if self._bare_frame is None or self._anchor_ticks == 0:
            self._bare_frame = CentroidalFrame(engine, shape)
        else:
            self._bare_frame.advance(shape)
        return self._bare_frame

    def _check_region(self, s: Array) -> None:
        self._turns = None
        past_half_turn = self._ball_columns[np.linalg.norm(s[self._ball_columns], axis=1) > pi]
        if ((s >= self._lower) & (s <= self._upper)).all() and not past_half_turn.size:
            return
        # A revolute joint with limits may be reported a whole turn away from its limits.
        middle = 0.5 * (self._lower + self._upper)
        self._turns = tau * np.round((s - middle) / tau) * self._has_one_branch
        outside = (s - self._turns < self._lower) | (s - self._turns > self._upper)
        outside[past_half_turn] = True
        if outside.any() and not self._file.exact:
            names = the_joints(self._file.joint_names[i] for i in np.flatnonzero(outside))
            self._diagnostics.report(
                Kind.OUTSIDE_FITTED_REGION,
                f"The position of {names} is outside the region in which the orientation model "
                "was fitted, so whole_body_frame may be far off.",
            )
