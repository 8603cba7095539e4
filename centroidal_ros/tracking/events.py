"""What a tracker gives, as values that never change, and the sinks that hear them.

A run is a `Start`, then any number of `Tick`, `Curvature` and `Status`, and then an `End`. A replay
also says, by a `Time`, when the recording got the message that caused the events after it.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..balance.noise import RateNoise
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..mechanics.engine import Engine
from ..mechanics.motion import Shape
from ..settings import Settings
from .curvature_samples import Curvature
from .tick import Tick


class Wanted(NamedTuple):
    """The outputs that a tracker computes only while somebody wants them."""

    balance: bool = False
    curvature: bool = False
    polygon: bool = False
    """The support polygon and the margin, as a part of the balance."""
    time: bool = False
    """A replay's `Time` events."""


def wanted_by_any(wishes: Iterable[Wanted]) -> Wanted:
    return Wanted(*map(any, zip(*wishes, strict=True)))


class Start(NamedTuple):
    """A tracker begins: at first, with each episode of a log, and with each new model."""

    engine: Engine
    settings: Settings
    base_frame: str
    """The root link's name on tf."""
    feet: tuple[str, ...]
    """The links that contact_links names."""


class Time(NamedTuple):
    """The recording's own clock, which may differ from the stamps within its messages."""

    nanoseconds: int


class Finding(NamedTuple):
    """A problem, as it stands at one moment."""

    kind: Kind
    text: str
    stamp: int | None = None
    """When it was last seen, since it lingers after that. None while its cause lasts."""


def present_findings(diagnostics: Diagnostics) -> tuple[Finding, ...]:
    """The problems that hold now, worst first."""
    now = diagnostics.clock.elapsed
    return tuple(
        Finding(x.kind, x.present_text(now), None if x.is_lasting else x.latest_stamp)
        for x in diagnostics.active()
    )


class Status(NamedTuple):
    """How the tracker is doing. Times are in nanoseconds."""

    stamp: int | None
    """The joints' newest stamp, if there has been one."""
    elapsed: int
    """Since the start, by the stamps. It never runs backwards."""
    problems: tuple[Finding, ...]
    """Those that hold now."""
    drops: Mapping[str, int]
    """How many messages or ticks were left out so far, by cause."""
    residuals: Mapping[str, float]
    """How far each kind of rate is from its position's slope."""
    joint_messages: int
    base_messages: int
    ticks: int
    wait: int
    """How far the oldest tick that waits for the base is behind the joints."""
    noise: RateNoise | None
    slip: float | None
    """The recent speed of the stance foot, in m/s."""
    shape: Shape | None
    """The robot at its newest posture; None if the curvature is off."""
    base_period: float
    """The sample period of the slowest sensor that the momentum's rate rests on."""
    base_depends_on_joints: bool
    """The base's sensor lies beyond moving joints, so their velocities enter the root link's."""


class End(NamedTuple):
    """A tracker has had all of its input. These figures hold for the whole of its run."""

    noise: RateNoise | None
    slip: float | None
    """The median speed of the stance foot, in m/s."""
    measured_mass: float | None = None
    """What the feet's force-torque sensors carried, in kg."""


Event = Start | Time | Tick | Curvature | Status | End


class Sink:
    """Hears a tracker's events, in order. A subclass overrides the methods that it needs."""

    wants = Wanted()

    def add(self, event: Event) -> None:
        if isinstance(event, Tick):
            self.add_tick(event)
        elif isinstance(event, Time):
            self.set_time(event.nanoseconds)
        elif isinstance(event, Curvature):
            self.add_curvature(event)
        elif isinstance(event, Status):
            self.add_status(event)
        elif isinstance(event, Start):
            self.start(event)
        else:
            self.end(event)

    def start(self, start: Start) -> None:
        pass

    def set_time(self, nanoseconds: int) -> None:
        pass

    def add_tick(self, tick: Tick) -> None:
        pass

    def add_curvature(self, curvature: Curvature) -> None:
        pass

    def add_status(self, status: Status) -> None:
        pass

    def end(self, end: End) -> None:
        pass
