"""Whatever comes in, the tracker raises nothing, stays finite and ordered, and stays small."""

from collections import deque

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from centroidal_ros.inputs.measurements import ImuMessage, LinkMessage
from centroidal_ros.messages.markers import Markers
from centroidal_ros.messages.status import Figures
from centroidal_ros.settings import PARAMETERS
from support.markers import decode, is_finite
from support.motions import tf_message
from support.streams import NAMES, Run, joints, odometry, stream, times

WILD = st.sampled_from([np.nan, np.inf, -np.inf, 0.0, 1e300, -1e11, 7.0, 1e-320])
GROUPS = st.sampled_from(["abcd", "dcba", "ab", "cd", "a", "bcd"])
CHOICES = {name: st.sampled_from(x.choices) for name, x in PARAMETERS.items() if x.choices}
CHOICES["use_gyro"] = CHOICES["repair_input"] = st.booleans()
TRACKING = tuple(
    f"centroidal_ros.{x}" for x in ("tracking", "inputs", "checks", "base", "balance", "feet")
)


def size_of(thing, seen):
    """How many items the containers reachable from `thing` hold."""
    if id(thing) in seen or callable(thing):
        return 0
    seen.add(id(thing))
    if isinstance(thing, dict | list | deque):
        items = thing.values() if isinstance(thing, dict) else thing
        return len(thing) + sum(size_of(item, seen) for item in items)
    is_ours = type(thing).__module__.startswith(TRACKING)
    return size_of(vars(thing), seen) if is_ours and hasattr(thing, "__dict__") else 0


def from_sources(message, settings):
    """An odometry as the messages that these settings read."""
    if not isinstance(message, LinkMessage):
        return [message]
    stamp, (parent, child), pose, twist, _ = message
    imu = ImuMessage(stamp, child, pose[3:], twist[3:], (*twist[:2], 9.81))
    edges = (
        (parent, "footprint", (*pose[:3], 0, 0, 0, 1)),
        ("footprint", child, (0, 0, 0, *pose[3:])),
    )
    return {
        "imu": [imu],
        "legs": [imu],
        "pose": [message._replace(twist=None)],
        "tf": [tf_message(stamp, edge) for edge in edges],
    }.get(settings.base_source, [message]) + [imu] * (
        settings.use_gyro and settings.base_source not in ("imu", "legs")
    )


class TrackerMachine(RuleBasedStateMachine):
    @initialize(parameters=st.fixed_dictionaries(CHOICES))
    def start(self, parameters):
        if parameters["base_source"] == "legs":
            parameters |= {"contact_links": ["lower", "tail"]}
        self.run = Run([], parameters=parameters, arrival=lambda: joints(self.t).stamp)
        self.markers, self.figures = (
            Markers(self.run.tracker.start),
            Figures(self.run.tracker.start),
        )
        self.t, self.last = 0.0, -1
        self.restarts = 0

    def feed(self, message):
        with np.errstate(over="ignore", invalid="ignore"):
            self.run.feed(from_sources(message, self.run.tracker.settings))
        if self.restarts != self.run.tracker._joints.restarts:
            self.restarts, self.last = self.run.tracker._joints.restarts, -1
        for tick in self.run.ticks:
            assert tick.stamp > self.last
            self.last, motion = tick.stamp, tick.motion
            values = motion.momentum() + motion.locked_velocity() + motion.center_of_mass()
            assert np.isfinite(values if tick.has_position else values[3:6] + values[9:12]).all()
            assert abs(np.linalg.norm(tick.frame_orientation()) - 1) < 1e-12
            if content := self.markers.encode(tick):
                assert is_finite(decode(content))
        assert all(np.isfinite(curvature.norm) for curvature in self.run.curvatures)
        self.run.ticks.clear()
        self.run.curvatures.clear()

    @rule(
        count=st.integers(1, 40),
        groups=st.lists(GROUPS, max_size=3),
        has_odometry=st.booleans(),
        step=st.sampled_from([0.0, 0.001, 0.01, 0.05]),
        has_velocity=st.booleans(),
    )
    def flow(self, count, groups, has_odometry, step, has_velocity):
        for _ in range(count):
            self.t += step
            for names in groups:
                self.feed(
                    joints(self.t, names, **{} if has_velocity else {"velocity": np.zeros(0)})
                )
            if has_odometry:
                self.feed(odometry(self.t))

    @rule(by=st.sampled_from([-900.0, -2.0, -0.05, -0.01, 0.2, 3.0, 1e5]))
    def jump(self, by):
        self.t = max(self.t + by, -999.0)

    @rule(stamp=st.sampled_from([0, -5, 1, 2**60]), count=st.sampled_from([1, 2, 3, 30]))
    def wild_stamps(self, stamp, count):
        for _ in range(count):
            self.feed(joints(self.t, stamp=stamp))
            self.feed(odometry(self.t, stamp=stamp))

    @rule(field=st.sampled_from(["position", "velocity"]), at=st.integers(0, 3), value=WILD)
    def wild_joint(self, field, at, value):
        self.t += 0.01
        message = joints(self.t)
        getattr(message, field)[at] = value
        self.feed(message)

    @rule(field=st.sampled_from(["pose", "twist"]), at=st.integers(0, 5), value=WILD)
    def wild_odometry(self, field, at, value):
        values = list(getattr(odometry(self.t), field))
        values[at] = value
        self.feed(odometry(self.t + 0.005, **{field: tuple(values)}))

    @rule(names=st.lists(st.sampled_from([*NAMES, "", "x"]), max_size=5), count=st.integers(0, 5))
    def odd_names(self, names, count):
        self.feed(joints(self.t)._replace(names=tuple(names), position=np.ones(count)))

    @rule(child=st.sampled_from(["", "camera", "nowhere"]), parent=st.sampled_from(["", "map"]))
    def other_frames(self, child, parent):
        self.feed(odometry(self.t + 0.001, frames=(parent, child)))

    @rule()
    def reset(self):
        self.run.tracker.reset()

    @invariant()
    def stays_small_and_describable(self):
        assert size_of(self.run.tracker, set()) < 6000
        assert "nan" not in repr(self.figures.describe(self.run.tracker.status()))


TestTrackerMachine = pytest.mark.slow(TrackerMachine.TestCase)
TestTrackerMachine.settings = settings(
    derandomize=True,
    max_examples=60,
    stateful_step_count=30,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.mark.slow
def test_buffers_stop_growing_when_one_stream_never_comes():
    for only in (
        lambda t: [joints(t, "ab"), joints(t, "cd")],
        lambda t: odometry(0, stamp=joints(t).stamp),
    ):
        run = Run(stream(only, lambda t: None, times(5, 1000)))
        before = size_of(run.tracker, set())
        run.feed(stream(only, lambda t: None, times(2, 1000, start=5.001)))
        # The windows of the checks are of uneven length.
        assert size_of(run.tracker, set()) <= before + 200
