"""The content of /diagnostics."""

from math import inf

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Level
from ..clock import SECOND
from ..mechanics.curvature import largest_pairs, pair_sizes
from ..tracking.tracker import Tracker
from .fields import Fields, header

_PAIRS_SHOWN = 3


class Figures:
    """The tracker's rates, delay, residuals, noise, slip and curvature, as a status has them."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._seen = self._counted = (0, 0, 0)
        self._counted_at = 0
        self._rates = [0.0, 0.0, 0.0]

    def describe(self) -> dict[str, str]:
        """Rates are measured in stamps. One whose count has not risen since the last call is 0."""
        tracker = self._tracker
        counts = tracker.joint_messages, tracker.odometry_messages, tracker.ticks
        seconds = (tracker.clock.elapsed - self._counted_at) / SECOND
        if seconds >= 0.2:
            self._rates = [(a - b) / seconds for a, b in zip(counts, self._counted, strict=True)]
        rates = [x * (a > b) for x, a, b in zip(self._rates, counts, self._seen, strict=True)]
        if seconds >= 0.2 or not seconds:
            self._counted, self._counted_at = counts, tracker.clock.elapsed
        self._seen = counts
        figures = {
            "joint_states rate (Hz)": f"{rates[0]:.1f}",
            "odometry rate (Hz)": f"{rates[1]:.1f}",
            "tick rate (Hz)": f"{rates[2]:.1f}",
            "ticks": str(tracker.ticks),
            "delay waiting for odometry (ms)": f"{tracker.wait * 1e-6:.2f}",
        }
        figures |= {
            f"misfit: {rate}": f"{x:.2f}" for rate, x in tracker.diagnostics.residuals().items()
        }
        if noise := tracker.balance.noise:
            figures["rate cutoff (Hz)"] = f"{noise.cutoff:g}" if noise.cutoff < inf else "none"
            if tracker.settings.base_source != "imu":
                figures["force noise (N)"] = f"{noise.force:.2f}"
                figures |= {"ZMP noise (mm)": f"{1e3 * noise.zmp:.1f}"} if tracker.feet else {}
        if (slip := tracker.review.slip.recent()) is not None:
            figures["foot slip (m/s)"] = f"{slip:.3f}"
        if tracker.curvatures.newest is not None:
            curvature = tracker.curvatures.evaluate(*tracker.curvatures.newest)
            sizes, names = pair_sizes(curvature.angular), tracker.engine.tree.joint_names
            figures["curvature norm"] = f"{curvature.norm:.6g}"
            figures["largest curvature pairs"] = "; ".join(
                f"{names[i]}, {names[j]}: {sizes[i, j]:.3g}"
                for i, j in largest_pairs(sizes, _PAIRS_SHOWN)
            )
        return figures


def describe_status(
    stamp: int, node: str, robot: str, diagnostics: list[Diagnostics], figures: dict[str, str]
) -> Fields:
    """The fields of a diagnostic_msgs/DiagnosticArray with one status."""
    problems = [
        (x.kind, x.present_text(source.clock.elapsed))
        for source in diagnostics
        for x in source.active()
    ]
    problems.sort(key=lambda problem: -problem[0].level)
    level = problems[0][0].level if problems else Level.NOTE
    values = {kind.key: text for kind, text in problems} | figures
    for source in diagnostics:
        values |= {f"dropped: {cause}": str(count) for cause, count in source.drops.items()}
    status = {
        "level": int(level),
        "name": f"{node}: tracking",
        "message": " ".join(text for kind, text in problems if kind.level) or "OK",
        "hardware_id": robot,
        "values": [{"key": key, "value": value} for key, value in values.items()],
    }
    return {"header": header(stamp), "status": [status]}
