"""Why a rate and its position disagree: the table of hypotheses, and the choice among them.

Either of the two may be wrong. Each hypothesis corrects the evidence as if its mistake had been
made, and is scored by the residual that is left. A new cause is one row of HYPOTHESES.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations, product
from math import cos, degrees, hypot
from typing import NamedTuple

import numpy as np

from ..mechanics.rotations import Array
from . import thresholds
from .lag import LAGS
from .problems import Kind
from .readings import PoseSpace, up_in_child
from .residual import Evidence, norms, residuals, summed
from .thresholds import EXPLAINED_RESIDUAL, FACTOR_TOLERANCE, WRONG_RESIDUAL

_ALL = "joint", "twist", "imu", "gyro"
_POSES = _ALL[1:]
# A rate with the wrong sign or units may come through a filter too.
_FILTER_LAGS = (*thresholds.TOLERATED_LAGS, 0.03, 0.05)
_SIGNED_ORDERS = [
    (list(order), signs)
    for order in permutations(range(3))
    for signs in sorted(product((1, -1), repeat=3), key=lambda signs: -sum(signs))
]


class Correction(NamedTuple):
    """The evidence without the mistake.

    Attributes:
        detail: fills the {} of the hypothesis's text and remedy.
        factor: by which the rate is too large, if that is the mistake.
        stands_it_up: the base was far from upright, and now is upright. That breaks a tie.
    """

    evidence: Evidence
    detail: object = None
    factor: float | None = None
    stands_it_up: bool = False


class Hypothesis(NamedTuple):
    """One way of getting a rate or a position wrong.

    Attributes:
        correct: undoes the mistake; None if the evidence rules it out.
        text: a clause that says what is wrong, in which {rate} stands for the rate.
        sources: those that it can befall, as in `Evidence.source`.
        blames_rate: the position is right, so that its differences can stand in for the rate.
        kind, remedy: for the diagnostics, in place of the rate's own.
        keeps_own_key: the rate's own key is raised beside `kind`.
        turns_axes: the rate is right in the other axes, so turning it is its repair.
        named_above: a smaller residual does no harm, if this is its cause.
    """

    correct: Callable[[Evidence], Correction | None]
    text: str
    sources: tuple[str, ...] = _ALL
    blames_rate: bool = False
    kind: Kind | None = None
    remedy: str = ""
    keeps_own_key: bool = False
    turns_axes: bool = False
    named_above: float = EXPLAINED_RESIDUAL


class Explanation(NamedTuple):
    """A hypothesis that fits, with what its `Correction` found.

    Attributes:
        lag_misfit: for a lag between a gyro and a pose, the residual at each of the pose's LAGS.
    """

    hypothesis: Hypothesis
    detail: object
    factor: float | None
    lag_misfit: Array | None


def explain(evidence: Evidence, residual: float) -> list[Explanation]:
    """The likely causes of this residual: the best, and those that come near it.

    Of those that blame the rate, only the first in the table is kept: they share one repair.
    """
    enough = min(thresholds.FITTING_SHARE * residual, thresholds.FITTING_RESIDUAL)
    fitting = []
    for hypothesis in HYPOTHESES:
        is_harmful = residual > min(hypothesis.named_above, EXPLAINED_RESIDUAL)
        if is_harmful and evidence.source in hypothesis.sources:
            correction = hypothesis.correct(evidence)
            if correction and (left := correction.evidence.residual(_FILTER_LAGS)) < enough:
                fitting.append((hypothesis, left, correction))
    if not fitting:
        return []
    near = thresholds.RIVAL_FACTOR * min(x[1] for x in fitting) + thresholds.RIVAL_MARGIN
    likely = [x for x in fitting if x[1] < near]
    likely = [x for x in likely if x[2].stands_it_up] or likely
    # A gait repeats, so a lag one way is also a longer one the other way.
    shortest = min(abs(x[2].evidence.lag) or np.inf for x in likely)
    likely = [x for x in likely if abs(x[2].evidence.lag) <= shortest]
    of_rate = [x for x in likely if x[0].blames_rate]
    chosen = [x for x in likely if not x[0].blames_rate] + of_rate[:1]
    return [Explanation(row, x.detail, x.factor, _lag_misfit(x.evidence)) for row, _, x in chosen]


def _lag_misfit(evidence: Evidence) -> Array | None:
    if evidence.source != "gyro" or not evidence.lag:
        return None
    return residuals(*evidence.at_lags(-LAGS)).residual


def differences_help(evidence: Evidence, span: float) -> bool:
    """Whether the position's slope over `span` seconds is less noisy than the rate is wrong."""
    error = np.median(norms((evidence.moved - evidence.claimed) / evidence.seconds))
    noise = hypot(*np.median(abs(np.diff(evidence.path, 3, axis=0)), axis=0)) * 1.48 / 20**0.5
    period = float(np.median(np.diff(evidence.time)))
    span = max(span, 2.0 * period)
    # The variance of the slope at the end of a parabola through m samples is 192 σ² / (m span²).
    return bool(noise * (192.0 * period / (span + 3.0 * period)) ** 0.5 / span < error)


def _factor(evidence: Evidence) -> float:
    moved, claimed = evidence.moved, evidence.claimed
    power = (moved**2).sum(axis=-1)
    telling = power >= np.median(power)
    return float(np.median((claimed * moved).sum(axis=-1)[telling] / (power[telling] + 1e-300)))


def _scaled(lowest: float, highest: float) -> Callable[[Evidence], Correction | None]:
    def correct(evidence: Evidence) -> Correction | None:
        if not lowest < (factor := _factor(evidence)) < highest:
            return None
        corrected = replace(evidence, path=evidence.path * factor)
        return Correction(corrected, f"{float(f'{factor:.2g}'):g}", factor)

    return correct


def _near(factor: float) -> Callable[[Evidence], Correction | None]:
    return _scaled(*sorted(factor * (1.0 + sign * FACTOR_TOLERANCE) for sign in (-1, 1)))


def _degrees(evidence: Evidence) -> Correction | None:
    is_angle = evidence.source == "joint" or evidence.half == 1
    return _near(degrees(1.0))(evidence) if is_angle else None


def _unsigned(evidence: Evidence) -> Correction:
    return Correction(replace(evidence, path=summed(abs(np.diff(evidence.path, axis=0)))))


def _other_axes(space: PoseSpace) -> PoseSpace:
    return PoseSpace((not space.in_parent[0], not space.in_parent[1]))


def _in_other_axes(half: int) -> Callable[[Evidence], Correction | None]:
    def correct(evidence: Evidence) -> Correction | None:
        if evidence.poses is None or evidence.space is None or evidence.half != half:
            return None
        corrected = evidence.with_poses(evidence.poses, _other_axes(evidence.space))
        return Correction(corrected, "child" if evidence.space.in_parent[half] else "parent")

    return correct


def _permuted(evidence: Evidence) -> Correction | None:
    moved, claimed = evidence.at_lags(np.array(_FILTER_LAGS))
    mixed = np.array([moved[..., order] * signs for order, signs in _SIGNED_ORDERS])
    left = residuals(mixed, claimed).residual.min(axis=1)
    order, signs = _SIGNED_ORDERS[int(np.argmax(left <= 1.2 * left.min() + 0.01))]
    names = ("xyz"[k] for k in order)
    axes = ", ".join(f"-{x}" if sign < 0 else x for x, sign in zip(names, signs, strict=True))
    return Correction(replace(evidence, path=evidence.path[:, order] * signs), axes)


def _reoriented(evidence: Evidence, quaternions: Array, either_axes: bool) -> Correction | None:
    """With these orientations; if `either_axes`, with the twist in those that then fit better."""
    if evidence.poses is None or evidence.space is None:
        return None
    was_upright, is_upright = (
        np.median(up_in_child(x)[:, 2]) > cos(thresholds.UPRIGHT_TILT)
        for x in (evidence.poses[:, 3:], quaternions)
    )
    poses = np.concatenate((evidence.poses[:, :3], quaternions), axis=1)
    spaces = [evidence.space, _other_axes(evidence.space)][: 1 + either_axes]
    # The linear twist in the parent's axes knows nothing of the orientation.
    trials = [evidence.with_poses(poses, x) for x in spaces if evidence.half or not x.in_parent[0]]
    if not trials or (was_upright and not is_upright):
        return None
    best = min(trials, key=Evidence.residual)
    other = "wxyz" if evidence.quaternion_order == "xyzw" else "xyzw"
    return Correction(best, other, stands_it_up=bool(is_upright and not was_upright))


def _reordered(evidence: Evidence) -> Correction | None:
    assert evidence.poses is not None
    quaternions = np.roll(
        evidence.poses[:, 3:], -1 if evidence.quaternion_order == "xyzw" else 1, 1
    )
    # Simulators that put w first also give velocities in the world's axes.
    return _reoriented(evidence, quaternions, either_axes=evidence.source == "twist")


def _conjugated(evidence: Evidence) -> Correction | None:
    assert evidence.poses is not None
    return _reoriented(evidence, evidence.poses[:, 3:] * (-1.0, -1.0, -1.0, 1.0), either_axes=False)


def _constant(half: int) -> Callable[[Evidence], Correction | None]:
    def correct(evidence: Evidence) -> Correction | None:
        if (
            evidence.half != half
            or np.ptp(evidence.path[evidence.starts[0] :], axis=0).max() > 1e-9
        ):
            return None
        return Correction(replace(evidence, path=evidence.integral))

    return correct


def _biased(evidence: Evidence) -> Correction | None:
    bias = np.median((evidence.claimed - evidence.moved) / evidence.seconds, axis=0)
    if evidence.half != 1 or hypot(*bias) < thresholds.SMALLEST_BIAS:
        return None
    corrected = replace(evidence, integral=evidence.integral - evidence.time[:, None] * bias)
    parts = ", ".join(f"{x:.2f}" for x in bias)
    return Correction(corrected, f"{hypot(*bias):.2f} rad/s ({parts} about x, y, z)")


def _lagging(sign: int, half: int | None = None) -> Callable[[Evidence], Correction | None]:
    """With `sign` 1 the rate is late, and with −1 the position."""

    def correct(evidence: Evidence) -> Correction | None:
        if half not in (None, evidence.half):
            return None
        is_joint = evidence.source == "joint"
        longest = thresholds.LONGEST_JOINT_LAG if is_joint else thresholds.LONGEST_LAG
        lags = np.arange(0.03, longest + 0.015, 0.01)
        left = residuals(*evidence.at_lags(sign * lags)).residual
        # A lag of whole gait cycles changes nothing. It only seems to fit where a fault has begun.
        effect = residuals(evidence.at_lags(lags)[0], evidence.moved).residual
        left[effect < 0.75 * evidence.residual()] = 1.0
        # A gait repeats, so the first dip that is about as deep as any is taken.
        best = int(np.argmax(left < thresholds.RIVAL_FACTOR * left.min() + thresholds.RIVAL_MARGIN))
        while best + 1 < len(left) and left[best + 1] < left[best]:
            best += 1
        return Correction(replace(evidence, lag=sign * lags[best]), round(float(lags[best]), 2))

    return correct


_AXES = "{rate} is given in the axes of the {} frame"
_WORLD_AXES = "{rate} is given in the world's axes, and not in the IMU's"
_SCALED = "{rate} is {} times what the motion implies"
_CONSTANT = "{rate} shows a turn, but the orientation is constant"
_LATE_ORIENTATION = "the orientation is about {} s late"
_ORIENTATION = Kind.ORIENTATION_MISMATCH

# Where two that blame the rate fit equally, the earlier is named.
HYPOTHESES = (
    Hypothesis(
        _in_other_axes(0),
        _AXES,
        ("twist",),
        True,
        Kind.LINEAR_TWIST_AXES,
        remedy="Set odometry.linear_frame:={}.",
        turns_axes=True,
    ),
    Hypothesis(
        _in_other_axes(1),
        _AXES,
        ("twist",),
        True,
        Kind.ANGULAR_TWIST_AXES,
        remedy="Set odometry.angular_frame:={}.",
        turns_axes=True,
    ),
    Hypothesis(_in_other_axes(1), _WORLD_AXES, ("imu",), True, turns_axes=True),
    Hypothesis(_in_other_axes(1), _WORLD_AXES, ("gyro",), blames_rate=True),
    Hypothesis(
        _degrees,
        "{rate} is 57.3 times too large, so it is in degrees a second and not in rad/s",
        blames_rate=True,
    ),
    Hypothesis(_near(-1.0), "{rate} has the wrong sign", blames_rate=True),
    Hypothesis(_scaled(0.1, np.inf), _SCALED, blames_rate=True),
    Hypothesis(_scaled(-np.inf, -2.0), _SCALED, blames_rate=True),
    Hypothesis(_unsigned, "{rate} has no sign, and is never negative", blames_rate=True),
    Hypothesis(_permuted, "{rate} has the axes {} in place of x, y, z", _POSES, blames_rate=True),
    Hypothesis(
        _lagging(1), "{rate} is about {} s late", _ALL[:3], True, named_above=WRONG_RESIDUAL
    ),
    Hypothesis(
        _scaled(0.0, 0.1),
        _SCALED + ", so the position is likely in millimetres or degrees",
        remedy="Publish positions in metres and radians.",
    ),
    Hypothesis(_constant(0), "{rate} shows motion, but the position stands still", _ALL[:2]),
    Hypothesis(
        _biased,
        "{rate} has a bias of {}, unless it is the orientation that drifts",
        _POSES,
        remedy="Calibrate the gyro, or subtract that bias in its driver.",
        named_above=thresholds.BIAS_RESIDUAL,
    ),
    Hypothesis(
        _reordered,
        "the quaternion seems to be in the order {}",
        _POSES,
        kind=_ORIENTATION,
        remedy="Set quaternion_order:={}.",
    ),
    Hypothesis(
        _conjugated,
        "the quaternion is conjugated (it gives the world's orientation in the body)",
        _POSES,
        kind=_ORIENTATION,
        remedy="Negate the quaternion's x, y and z in its publisher.",
    ),
    Hypothesis(
        _constant(1),
        _CONSTANT,
        ("imu",),
        kind=_ORIENTATION,
        remedy="If the IMU gives no orientation, set imu.orientation:=integrated.",
    ),
    Hypothesis(
        _constant(1),
        _CONSTANT,
        ("twist", "gyro"),
        kind=_ORIENTATION,
        remedy="If the pose can have no orientation, set base_source:=imu and "
        "imu.orientation:=integrated.",
        keeps_own_key=True,
    ),
    Hypothesis(
        _lagging(-1, half=1),
        _LATE_ORIENTATION,
        ("twist",),
        kind=_ORIENTATION,
        remedy="Shorten the filter that delays the orientation.",
        keeps_own_key=True,
    ),
    Hypothesis(
        _lagging(-1, half=1),
        _LATE_ORIENTATION,
        ("imu",),
        kind=_ORIENTATION,
        remedy="To take the orientation from the gyro, set imu.orientation:=integrated.",
        keeps_own_key=True,
    ),
    Hypothesis(
        _lagging(-1, half=0),
        "the position is about {} s late",
        _ALL[:2],
        remedy="Publish the position and its velocity as of the same instant.",
        named_above=WRONG_RESIDUAL,
    ),
    # checks/lag.py settles these two over the whole input, and names the result.
    Hypothesis(_lagging(-1), "{rate} is ahead of the base's pose", ("gyro",)),
    Hypothesis(_lagging(1), "{rate} lags the base's pose", ("gyro",)),
)
