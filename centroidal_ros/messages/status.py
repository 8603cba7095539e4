"""The content of /diagnostics."""

from collections.abc import Mapping, Sequence
from math import inf

from ..base.sources import source_class
from ..checks.problems import Level
from ..clock import SECOND
from ..feet.foot import Feet
from ..mechanics.curvature import largest_pairs, pair_sizes
from ..tracking.curvature_samples import curvature_at
from ..tracking.events import Finding, Start, Status
from .fields import Fields, header

_PAIRS_SHOWN = 3


class Figures:
    """The tracker's rates, delay, residuals, noise, slip and curvature, as a status has them."""

    def __init__(self, start: Start) -> None:
        self._start = start
        self._missing_polygon = Feet(
            start.engine, start.feet, start.settings.sole_size
        ).why_no_polygon()
        self._seen = self._counted = (0, 0, 0)
        self._counted_at = 0
        self._rates = [0.0, 0.0, 0.0]

    def describe(self, status: Status) -> dict[str, str]:
        """Rates are measured in stamps. One whose count has not risen since the last call is 0."""
        engine, settings = self._start.engine, self._start.settings
        counts = status.joint_messages, status.base_messages, status.ticks
        seconds = (status.elapsed - self._counted_at) / SECOND
        if seconds >= 0.2:
            self._rates = [(a - b) / seconds for a, b in zip(counts, self._counted, strict=True)]
        rates = [x * (a > b) for x, a, b in zip(self._rates, counts, self._seen, strict=True)]
        if seconds >= 0.2 or not seconds:
            self._counted, self._counted_at = counts, status.elapsed
        self._seen = counts
        figures = {
            "joint_states rate (Hz)": f"{rates[0]:.1f}",
            "odometry rate (Hz)": f"{rates[1]:.1f}",
            "tick rate (Hz)": f"{rates[2]:.1f}",
            "ticks": str(status.ticks),
            "delay waiting for odometry (ms)": f"{status.wait * 1e-6:.2f}",
        }
        figures |= {f"misfit: {rate}": f"{x:.2f}" for rate, x in status.residuals.items()}
        if noise := status.noise:
            figures["rate cutoff (Hz)"] = f"{noise.cutoff:g}" if noise.cutoff < inf else "none"
            if source_class(settings).has_position:
                figures["force noise (N)"] = f"{noise.force:.2f}"
                if self._start.feet:
                    figures["ZMP noise (mm)"] = f"{1e3 * noise.zmp:.1f}"
        if self._missing_polygon:
            figures["support polygon"] = self._missing_polygon
        if status.slip is not None:
            figures["foot slip (m/s)"] = f"{round(status.slip, 3):.2g}"  # as in the summary
        if status.shape is not None:
            curvature = curvature_at(engine, status.stamp or 0, status.shape)
            sizes, names = pair_sizes(curvature.angular), engine.tree.joint_names
            figures["curvature norm"] = f"{curvature.norm:.6g}"
            figures["largest curvature pairs"] = "; ".join(
                f"{names[i]}, {names[j]}: {sizes[i, j]:.3g}"
                for i, j in largest_pairs(sizes, _PAIRS_SHOWN)
            )
        return figures


def describe_status(
    stamp: int,
    node: str,
    robot: str,
    problems: Sequence[Finding],
    drops: Mapping[str, int],
    figures: dict[str, str],
) -> Fields:
    """The fields of a diagnostic_msgs/DiagnosticArray with one status."""
    problems = sorted(problems, key=lambda problem: -problem.kind.level)
    level = problems[0].kind.level if problems else Level.NOTE
    values = {x.kind.key: x.text for x in problems} | figures
    values |= {f"dropped: {cause}": str(count) for cause, count in drops.items()}
    status = {
        "level": int(level),
        "name": f"{node}: tracking",
        "message": " ".join(x.text for x in problems if x.kind.level) or "OK",
        "hardware_id": robot,
        "values": [{"key": key, "value": value} for key, value in values.items()],
    }
    return {"header": header(stamp), "status": [status]}
