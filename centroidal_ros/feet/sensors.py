"""Force-torque sensors on the feet: their readings at a tick's stamp, and what these add up to.

No tick waits for a sensor. It takes each sensor's newest reading that is not after its own stamp.
"""

from bisect import bisect_right
from math import copysign, hypot, isnan
from typing import NamedTuple

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND, Clock, SamplePeriod
from ..errors import quoted
from ..inputs.measurements import WrenchMessage
from ..mechanics.balance import LEAST_LOAD
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import Array, Vector
from ..settings import Settings
from .foot import Feet, height_of, link_poses, rigid_bodies
from .shapes import Pose, middle
from .stance import Loads, standing_feet

_MOST_KEPT = 4096
_FIRST_READING_WITHIN = 2 * SECOND
_LARGEST_READING = 1e9  # N or N m. Drivers mark a failed reading with the largest float.


class Pressure(NamedTuple):
    """What the sensors say at one stamp."""

    loads: Loads
    force: float | None = None
    """The vertical force on all feet, in N. None if a foot may stand that no sensor speaks for."""
    center: Vector | None = None
    """The centre of pressure, in the world. None then too, and in flight."""


NO_PRESSURE = Pressure(())


class _Sensor:
    """The readings of one topic.

    Attributes:
        link: the link that its messages name; empty until one could be used.
        foot: the index of the foot that it is on; None without contact links.
        due: the clock's elapsed time from which its silence is named.
    """

    def __init__(self) -> None:
        self.link = ""
        self.foot: int | None = None
        self.due = _FIRST_READING_WITHIN
        self._stamps: list[int] = []
        self._wrenches: list[tuple[float, ...]] = []
        self._period = SamplePeriod()
        self._upwards = 0.0

    def add(self, stamp: int, wrench: tuple[float, ...]) -> None:
        stamps = self._stamps
        if stamps and stamp < stamps[-1] - SECOND:  # its time has restarted
            stamps.clear()
            self._wrenches.clear()
        index = bisect_right(stamps, stamp)
        stamps.insert(index, stamp)
        self._wrenches.insert(index, wrench)
        if len(stamps) > _MOST_KEPT:
            del stamps[0], self._wrenches[0]

    def at(self, stamp: int) -> tuple[float, ...] | None:
        """None if it is silent. Earlier readings are forgotten."""
        stamps = self._stamps
        index = bisect_right(stamps, stamp) - 1
        if index < 0:
            return None
        if index:
            self._period.add(stamps[index] - stamps[index - 1])
            del stamps[:index], self._wrenches[:index]
        timeout = max(thresholds.WRENCH_TIMEOUT, thresholds.WRENCH_PERIODS * self._period.value)
        return self._wrenches[0] if stamp - stamps[0] <= timeout else None

    def is_recent(self, stamp: int) -> bool:
        """Whether the reading from `at` is new enough to say if the foot stands."""
        return stamp - self._stamps[0] <= thresholds.WRENCH_TIMEOUT

    def sign(self, share: float) -> float:
        """Which way it counts, given one more reading as a share of the weight: the ground pushes.

        Cubed, the readings under load soon outweigh a long time of small offsets in the air.
        """
        self._upwards += min(max(share, -1.0), 1.0) ** 3
        return copysign(1.0, self._upwards)

    def describe_silence(self, stamp: int) -> str:
        if not self._stamps:
            return "has sent no usable reading"
        lead = (self._stamps[0] - stamp) / SECOND
        if lead > 0.0:
            return f"is stamped {lead:.2f} s after the joints"
        return f"has a newest reading that is {-lead:.2f} s older than the joints"


class FootSensors:
    """One sensor for each of `settings.wrench_topics`. With none, it is false."""

    def __init__(
        self, engine: Engine, feet: Feet, settings: Settings, clock: Clock, diagnostics: Diagnostics
    ) -> None:
        self._engine = engine
        self._feet = feet
        self._prefix = settings.frame_prefix
        self._gravity = abs(settings.gravity)
        self._clock = clock
        self._diagnostics = diagnostics
        self._sensors = {topic: _Sensor() for topic in wrench_topics(settings)}
        self._is_round = [len(x.links) == 1 and not feet.is_flat(x) for x in feet.each]
        self.change_mass(engine.tree.mass)

    def __bool__(self) -> bool:
        return bool(self._sensors)

    def change_mass(self, mass: float) -> None:
        """The robot has this mass from now on, in kg."""
        self._weight = mass * self._gravity or 1.0

    def add(self, topic: str, message: WrenchMessage) -> None:
        sensor = self._sensors[topic]
        if not hypot(*message.wrench) < _LARGEST_READING:
            message = _without_absent_axes(message)
        if not hypot(*message.wrench) < _LARGEST_READING:
            return self._refuse(f"The foot sensor {topic!r} sent a force that is not finite")
        link = message.frame.lstrip("/").removeprefix(self._prefix)
        if (link and link == sensor.link) or self._mount(topic, link):
            sensor.add(message.stamp or self._clock.arrival(), message.wrench)

    def loads(self, stamp: int, s: Array, root: FrameMotion) -> Loads:
        """Which feet are loaded. Of `root`, only the orientation counts."""
        if not self._sensors:
            return ()
        readings = self._readings(stamp)
        poses = self._poses(s, root)
        forces = {x: _force(wrench, poses[x.link])[2] for x, wrench in readings.items()}
        return self._loads(stamp, forces)

    def at(self, stamp: int, s: Array, root: FrameMotion) -> Pressure:
        """Call this once for each tick."""
        readings = self._readings(stamp)
        self._name_silent(stamp, readings)
        feet = self._feet.poses(s, root)
        poses = self._poses(s, root)

        forces: dict[_Sensor, float] = {}
        moment_x = moment_y = 0.0
        for sensor, wrench in readings.items():
            mount = poses[sensor.link]
            force = _force(wrench, mount)
            sign = sensor.sign(force[2] / self._weight)
            forces[sensor] = sign * force[2]
            x, y = self._moments(sensor, force, wrench[3:], mount, feet)
            moment_x += sign * x
            moment_y += sign * y

        loads = self._loads(stamp, forces)
        if len(readings) < len(self._sensors) or self._stands_unsensed(feet):
            return Pressure(loads)
        total = sum(forces.values())
        if total < LEAST_LOAD * self._weight or isnan(root.position[2]):
            return Pressure(loads, total)
        if feet:
            ground = self._feet.ground_height(feet)
        else:
            ground = min(pose.position[2] for pose in poses.values())
        return Pressure(loads, total, (moment_x / total, moment_y / total, ground))

    def _poses(self, s: Array, root: FrameMotion) -> dict[str, Pose]:
        """By link: the feet's and the sensors', which are often the same."""
        poses = dict(zip(self._feet.frames, self._feet.poses(s, root), strict=True))
        if others := [x.link for x in self._sensors.values() if x.link and x.link not in poses]:
            poses.update(zip(others, link_poses(self._engine, others, s, root), strict=True))
        return poses

    def _readings(self, stamp: int) -> dict[_Sensor, tuple[float, ...]]:
        return {x: wrench for x in self._sensors.values() if (wrench := x.at(stamp)) is not None}

    def _moments(
        self,
        sensor: _Sensor,
        force: Vector,
        torque: tuple[float, ...],
        mount: Pose,
        feet: list[Pose],
    ) -> tuple[float, float]:
        """The x and y of one sensor's centre of pressure, each times its vertical force."""
        point = mount.position
        if sensor.foot is None:
            foot_level = point[2]
        else:
            foot, pose = self._feet.each[sensor.foot], feet[sensor.foot]
            foot_level = foot.level(pose)
            # With no torque, the force on a ball or a point acts there, wherever the sensor is.
            if not any(torque) and self._is_round[sensor.foot]:
                point = (*middle(foot.contact_points(pose))[:2], foot_level)
        x, y, z = point
        fx, fy, fz = force
        tx, ty, _ = mount.turn(torque)
        height = z - foot_level
        return x * fz - height * fx - ty, y * fz - height * fy + tx

    def _loads(self, stamp: int, forces: dict[_Sensor, float]) -> Loads:
        """A foot is loaded if its sensors together say so. One that is silent leaves it open."""
        count = len(self._feet.each)
        sums: dict[int, float] = {}
        unknown = set()
        for sensor in self._sensors.values():
            if sensor.foot is None:
                continue
            if sensor in forces and sensor.is_recent(stamp):
                sums[sensor.foot] = sums.get(sensor.foot, 0.0) + abs(forces[sensor])
            else:
                unknown.add(sensor.foot)
        least = thresholds.LOADED_FOOT * self._weight / (count or 1)
        return tuple(
            sums[foot] > least if foot in sums and foot not in unknown else None
            for foot in range(count)
        )

    def _stands_unsensed(self, poses: list[Pose]) -> bool:
        """Whether a foot that has no sensor is low enough to stand."""
        sensed = {sensor.foot for sensor in self._sensors.values()}
        if sensed.issuperset(range(len(poses))):
            return False
        points = self._feet.contact_points(poses)
        heights = {k: min(map(height_of, foot)) for k, foot in enumerate(points)}
        return not sensed.issuperset(standing_feet(heights))

    def _mount(self, topic: str, link: str) -> bool:
        """Find the foot that this link is on. False if the sensor cannot be used."""
        tree = self._engine.tree
        if link not in tree.links:
            self._refuse(f"The foot sensor {topic!r} has the frame_id {link!r}, which is no link")
            return False
        feet = feet_beyond(self._engine, self._feet, link)
        if self._feet.each and len(feet) != 1:
            self._refuse(
                f"The sensor {topic!r} is at {link!r}, which does not belong to one of the feet "
                f"{quoted(self._feet.links)}",
                "Add its foot to contact_links, or leave the sensor out.",
            )
            return False
        self._sensors[topic].link = link
        self._sensors[topic].foot = feet[0] if feet else None
        return True

    def _refuse(self, cause: str, remedy: str = "") -> None:
        self._diagnostics.drops["foot sensors' messages unusable"] += 1
        self._diagnostics.report(Kind.BAD_WRENCH, cause, remedy=remedy)

    def _name_silent(self, stamp: int, readings: dict[_Sensor, tuple[float, ...]]) -> None:
        now = self._clock.elapsed
        for topic, sensor in self._sensors.items():
            if sensor in readings:
                sensor.due = max(now + thresholds.WRENCH_TIMEOUT, _FIRST_READING_WITHIN)
            elif now > sensor.due:
                sensor.due = now + thresholds.WRENCH_TIMEOUT
                cause = f"The foot sensor {topic!r} {sensor.describe_silence(stamp)}"
                self._diagnostics.report(Kind.SILENT_WRENCH, cause, about=topic)


def wrench_topics(settings: Settings) -> list[str]:
    return list(dict.fromkeys(filter(None, (topic.strip() for topic in settings.wrench_topics))))


def feet_beyond(engine: Engine, feet: Feet, link: str) -> list[int]:
    """The feet that this link is, or else is fixed to, or else carries by the joints below it."""
    if own := [k for k, foot in enumerate(feet.each) if link in foot.links]:
        return own
    bodies = rigid_bodies(engine.tree)
    if fixed := [k for k, frame in enumerate(feet.frames) if bodies[frame] == bodies[link]]:
        return fixed
    below = {name for name, top in bodies.items() if top == bodies[link]}
    for joint in engine.tree.joints:
        if joint.parent in below:
            below.add(joint.child)
    return [k for k, frame in enumerate(feet.frames) if frame in below]


def _force(wrench: tuple[float, ...], mount: Pose) -> Vector:
    """In the world's axes. A sensor that has only a normal force measures that of the ground."""
    fx, fy, fz, *torque = wrench
    if fx or fy or any(torque):
        return mount.turn((fx, fy, fz))
    return 0.0, 0.0, fz


def _without_absent_axes(message: WrenchMessage) -> WrenchMessage:
    """ros2_control sends NaN for the axes that a sensor lacks. The normal force must be there."""
    fz = message.wrench[2]
    fx, fy, _, tx, ty, tz = (0.0 if isnan(value) else value for value in message.wrench)
    return message._replace(wrench=(fx, fy, fz, tx, ty, tz))
