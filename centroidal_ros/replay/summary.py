"""The few figures that sum up a replay."""

from collections.abc import Mapping
from math import degrees, dist, hypot, inf, sqrt

import numpy as np

from ..balance.noise import RateNoise
from ..clock import SECOND
from ..drift.causes import Causes, DriftSink
from ..errors import option, quoted
from ..feet.foot import Feet
from ..mechanics.curvature import largest_pairs, pair_sizes
from ..mechanics.rotations import IDENTITY, Array, log
from ..model.tree import Tree
from ..tracking.curvature_samples import Curvature
from ..tracking.events import End, Sink, Start, Wanted
from ..tracking.tick import Tick


class Summary(Sink):
    """`base` says where the base's motion comes from, and `assumptions` are further lines."""

    wants = Wanted(balance=True, curvature=True)  # the balance, for its noise

    def __init__(self, base: str = "", assumptions: Mapping[str, str] | None = None) -> None:
        self._inputs = {"Base": base, **(assumptions or {})}
        self.tree: Tree
        self.ticks = self._differenced = 0
        self.seconds = 0.0
        self.first: Tick | None = None
        self._last: Tick | None = None
        self._end = End(None, None)
        self._pressures = 0
        self._pressure_squares = 0.0
        """The summed squares of the distances from the ZMP to the centre of pressure."""
        self.drift = DriftSink()
        self._furthest, self._furthest_at = IDENTITY, 0.0

    def start(self, start: Start) -> None:
        # The curvature's figures cover all episodes of one robot.
        if self.first is None or start.engine.tree is not self.tree:
            self.tree = start.engine.tree
            self._pair_sums = np.zeros((len(self.tree.joint_names),) * 2)
            self._curvatures, self._norm_sum, self._norm_max = 0, 0.0, 0.0
        self._start = start
        self.drift.start(start)

    def add_tick(self, tick: Tick) -> None:
        self.ticks += 1
        self._differenced += tick.is_differenced
        self.first = self.first or tick
        if self._last is not None and tick.stamp > self._last.stamp:
            self.seconds += (tick.stamp - self._last.stamp) / SECOND
        self._last = tick
        if tick.center_of_pressure and tick.balance.zmp:
            self._pressures += 1
            self._pressure_squares += dist(tick.center_of_pressure, tick.balance.zmp) ** 2
        self.drift.add_tick(tick)
        # A quaternion's last entry is the cosine of half its angle.
        if abs(self.drift.frame[3]) < abs(self._furthest[3]):
            self._furthest, self._furthest_at = self.drift.frame, self.seconds

    def add_curvature(self, curvature: Curvature) -> None:
        self._curvatures += 1
        self._norm_sum += curvature.norm
        self._norm_max = max(self._norm_max, curvature.norm)
        self._pair_sums += pair_sizes(curvature.angular)

    def end(self, end: End) -> None:
        self._end = end

    def mean_pair_sizes(self) -> Array:
        """(n, n): the mean size of each pair of joints' curvature."""
        return self._pair_sums / max(self._curvatures, 1)

    def lines(self) -> dict[str, str]:
        """Each line's text, by its label. There must have been a tick."""
        assert self.first is not None and self._last is not None
        tree, sizes = self.tree, self.mean_pair_sizes()
        moved = dist(self.first.motion.center_of_mass(), self._last.motion.center_of_mass())
        turned = degrees(hypot(*log(self.drift.frame)))
        furthest = degrees(hypot(*log(self._furthest)))
        lines = {
            "Robot": f"{tree.name!r}, {tree.mass:.6g} kg, {len(tree.joint_names)} joints",
            "Samples tracked": f"{self.ticks} over {self.seconds:.2f} s",
            **self._inputs,
            "Centre of mass": f"ends {moved:.3f} m from where it began"
            if self.first.has_position
            else "not known from an IMU alone; base_source:=legs estimates it from the feet",
            **self._balance_lines(),
            "Centroidal frame": f"ends {turned:.2f}° from the base",
            "Its largest turn": f"{furthest:.2f}° from the base, at {self._furthest_at:.2f} s",
        }
        if tree.base_joints:
            lines["Base"] = (
                f"the link {tree.trunk!r}, which the joints {quoted(tree.base_joints)} move"
            )
        if causes := self.drift.causes():
            lines |= _describe(causes, tree.joint_names)
        elif self.drift.has_begun:
            lines["Turn from drift"] = (
                "not known: the way back to the first posture cannot be followed"
            )
        if self._curvatures:
            mean = self._norm_sum / self._curvatures
            lines["Curvature norm"] = f"mean {mean:.4g}, largest {self._norm_max:.4g}"
        for i, j in largest_pairs(sizes, 1):
            names = tree.joint_names[i], tree.joint_names[j]
            lines["Most curved pair"] = (
                f"{names[0]!r} and {names[1]!r}, with a mean curvature of {sizes[i, j]:.3g}"
            )
        return lines

    def _balance_lines(self) -> dict[str, str]:
        noise, slip = self._end.noise, self._end.slip
        is_smoothed = self._start.settings.smooth is not None
        lines = {}
        if is_smoothed:
            lines["Smoothing"] = "velocities, force and ZMP use later samples too, and have no lag"
        if noise and self.first and self.first.has_position:
            lines["Remaining noise"] = describe_noise(noise, bool(self._start.feet))
        if slip is not None:
            lines["Foot slip"] = f"{slip:.2g} m/s, the median speed of the stance foot"
        lines |= self._feet_lines()
        reasons = []
        if 2 * self._differenced > self.ticks:
            reasons.append("the velocities are differenced")
        if noise and noise.is_noisy:
            reasons.append("the input is noisy")
        if reasons and not is_smoothed:
            smooth = option("smooth=True", "--smooth")
            lines["Advice"] = f"{' and '.join(reasons)}, so {smooth} would be more accurate"
        return lines

    def _feet_lines(self) -> dict[str, str]:
        engine, settings = self._start.engine, self._start.settings
        lines = {}
        if why := Feet(engine, self._start.feet, settings.sole_size).why_no_polygon():
            lines["Support polygon"] = why
        if (mass := self._end.measured_mass) is not None:
            lines["Measured mass"] = (
                f"{mass:.2f} kg by the foot sensors, {mass / engine.tree.mass - 1.0:+.1%} off the "
                "model's; an error in their gain looks the same"
            )
        if self._pressures:
            distance = 1e3 * sqrt(self._pressure_squares / self._pressures)
            lines["ZMP error"] = f"{distance:.0f} mm rms from the foot sensors' centre of pressure"
        return lines


def describe_noise(noise: RateNoise, has_zmp: bool) -> str:
    zmp = f" and {1e3 * noise.zmp:.0f} mm on the ZMP" if has_zmp else ""
    how = f"a cutoff of {noise.cutoff:g} Hz" if noise.cutoff < inf else "no low-pass"
    return f"about {noise.force:.1f} N on the force{zmp}, with {how}"


def in_degrees(vector: Array) -> list[str]:
    return [f"{round(degrees(x), 2) + 0.0:.2f}" for x in vector]


def _describe(causes: Causes, names: tuple[str, ...]) -> dict[str, str]:
    def turn(vector: Array) -> str:
        return (
            f"{degrees(hypot(*vector)):.2f}° ({', '.join(in_degrees(vector))} about the base's x, "
            "y, z)"
        )

    def part(vector: Array) -> str:
        return f"{round(degrees(float(causes.about_drift(vector))), 2) + 0.0:+.2f}°"

    lines = {
        "Turn from posture": f"{turn(causes.posture)}, which is undone if the joints return",
        "Turn from drift": f"{turn(causes.drift)}, which stays if they return",
    }
    if causes.is_negligible:
        return lines
    pairs, others = causes.leading_pairs(3)
    shares = "no pair of joints can be named as the cause"
    if pairs:
        parts = [f"{names[i]!r} with {names[j]!r} {part(causes.by_pair[i, j])}" for i, j in pairs]
        parts += [f"other pairs {part(others)}", f"unexplained {part(causes.unattributed)}"]
        shares = ", ".join(parts)
    if causes.missed:
        shares += f"; {100 * causes.missed:.3g}% of the joints' path could not be followed"
    return lines | {"Drift by joint pair": shares}
