"""Follows the feet from tick to tick: their sensors, a fall, and the mass that they carry."""

from ..checks.diagnostics import Diagnostics
from ..clock import Clock
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion
from ..settings import Settings
from .fall import FallCheck
from .foot import Feet
from .mass import MassCheck
from .sensors import NO_PRESSURE, FootSensors, Pressure


class FootWatch:
    """These checks run whether or not anybody wants the balance.

    Attributes:
        sensors: those of wrench_topics.
    """

    def __init__(
        self,
        engine: Engine,
        feet: Feet,
        settings: Settings,
        can_fall: bool,
        clock: Clock,
        diagnostics: Diagnostics,
    ) -> None:
        self.sensors = FootSensors(engine, feet, settings, clock, diagnostics)
        self._mass = MassCheck(engine.tree.root, settings.gravity, diagnostics)
        self._fall: FallCheck | None = None
        if can_fall and feet.links:
            self._fall = FallCheck(engine, feet, settings.gravity, diagnostics)

    def at(self, stamp: int, motion: Motion) -> Pressure:
        """Call this for each tick."""
        if self._fall:
            self._fall.add(stamp, motion)
        if not self.sensors:
            return NO_PRESSURE
        pressure = self.sensors.at(stamp, motion.shape.s, motion.base)
        is_down = self._fall is not None and self._fall.is_down
        self._mass.add(stamp, None if is_down else pressure.force, motion)
        return pressure

    def change_mass(self, mass: float) -> None:
        """The model has this mass from now on, in kg."""
        self.sensors.change_mass(mass)
        self._mass.restart()

    def measured_mass(self) -> float | None:
        """What the sensors have typically carried, in kg."""
        return self._mass.overall()
