"""What demo.launch.py shows in RViz: a rest and the scene's motion by turns, under a caption.

The quadruped needs neither, since its log has its own rests.
"""

from copy import deepcopy
from math import cos, pi, sin, tau
from pathlib import Path
from typing import NamedTuple

import yaml

from ..mechanics.rotations import Quaternion
from ..messages.marker_label import degrees_of
from ..ros.rviz_layout import Layout, camera, find_display, frame_robot, lower_grid, robot_layout
from .scenes import Scene

CYCLE_SECONDS = 10.0
REST_SECONDS = 4.0
START_PREFIX = "start"
"""Of the tf frames of the robot's faint copy, which stays where the robot began."""
CAPTION_TOPIC = "caption"
PUBLISHING = "The simulated robot is publishing."
FOLLOWED = "The node follows the simulated robot."
_STEEPEST_PITCH = 0.5 * pi - 0.002  # straight down, an orbiting camera has no up


class Playback(NamedTuple):
    repeats: int
    """How often the scene's motion has been completed."""
    phase: float
    """How far the present one is, from 0 to 1."""
    phase_rate: float
    """In 1/s; zero during a rest."""


def playback_at(seconds: float, duration: float | None = None) -> Playback:
    """`seconds` after the start. A motion with no `duration` (s) of its own is eased in and out."""
    length = duration or CYCLE_SECONDS
    repeats, since = divmod(seconds, REST_SECONDS + length)
    x = max(since - REST_SECONDS, 0.0) / length
    if duration:
        return Playback(int(repeats), x, 1.0 / length if x else 0.0)
    return Playback(int(repeats), x - sin(tau * x) / tau, (1.0 - cos(tau * x)) / length)


def caption(playback: Playback, turn: Quaternion, noun: str = "cycle") -> str:
    """`turn` is the base's rotation since the start, and `noun` is what to call the motion."""
    count = playback.repeats
    if playback.phase_rate:
        return f"{noun.title()} {count + 1}: the joints go round.\nNothing pushes on the robot."
    if not count:
        return "The robot floats at rest.\nA faint copy will stay where it began."
    if count > 1:
        noun += "s"
    return (
        f"After {count} {noun} the joints are back where they began.\n"
        f"The body has turned {degrees_of(turn)} from its faint copy."
    )


def quadruped_layout(shipped: Path, urdf: str) -> Layout:
    """The `shipped` RViz layout, from where the feet and the ground between them show."""
    layout = robot_layout(shipped, {"robot_description": urdf})
    camera(layout).update(Yaw=1.05, Pitch=0.36)
    find_display(layout, "Robot")["Alpha"] = 0.68
    find_display(layout, "Grid").update({"Cell Size": 0.5, "Plane Cell Count": 16})
    return layout


def demo_layout(shipped: Path, scene: Scene) -> Layout:
    """The `shipped` RViz layout with the scene's camera, the faint copy and the caption."""
    layout: Layout = yaml.safe_load(shipped.read_text(encoding="utf-8"))
    frame_robot(layout, scene.engine)
    lower_grid(layout)
    azimuth, elevation = scene.view
    camera(layout).update(Yaw=azimuth % tau, Pitch=min(elevation, _STEEPEST_PITCH))
    start = {"Name": "Start", "Alpha": 0.22, "TF Prefix": START_PREFIX}
    latched = {"Value": CAPTION_TOPIC, "Durability Policy": "Transient Local"}
    layout["Visualization Manager"]["Displays"] += [
        deepcopy(find_display(layout, "Robot")) | start,
        find_display(layout, "Markers") | {"Name": "Caption", "Topic": latched},
    ]
    return layout
