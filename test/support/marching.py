"""The quadruped trots slowly, by geometry alone, and some of its names look like code."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.sax.saxutils import quoteattr

import numpy as np

from centroidal_ros import Robot, track

from .footed import FOOTED, RADIUS
from .motions import NAMES

CODE = "</script><!--<b>%{x}&amp;$a$"
JOINT = f"{CODE}j"
FOOT = f"foot{CODE}"
STRIDE = 0.16  # m, in a second
GLITCH = 1.5  # s
TIME = np.arange(401) / 100
_HEIGHT = 0.27
_KNEES = np.array([1, 1, -1, -1])


def posture(t):
    """A foot stands for 60% of a stride, and moves back meanwhile as fast as the trunk advances."""
    phase = (t + np.array([0, 0.5, 0.5, 0])) % 1
    swing = np.maximum(phase - 0.6, 0) / 0.4
    forward = STRIDE * (0.3 - phase + swing - np.sin(2 * np.pi * swing) / (2 * np.pi))
    down = _HEIGHT - 0.06 * np.sin(np.pi * swing) ** 2
    bend = _KNEES * np.arccos(np.hypot(forward, down) / 0.4)
    return np.c_[0 * bend, bend - np.arctan2(forward, down), -2 * bend].ravel()


@cache
def run():
    urdf = FOOTED.replace(f'"{NAMES[1]}"', quoteattr(JOINT)).replace('"foot0"', quoteattr(FOOT))
    s = np.array([posture(t) for t in TIME])
    s_dot = np.array([posture(t + 1e-6) - posture(t - 1e-6) for t in TIME]) / 2e-6
    s[round(100 * GLITCH), 3] += 0.8
    pose = np.outer(TIME, [STRIDE, 0, 0, 0, 0, 0, 0]) + np.array(
        [3, -2, _HEIGHT + RADIUS, 0, 0, 0, 1]
    )
    velocity = np.tile([STRIDE, 0, 0, 0, 0, 0], (len(TIME), 1))
    names = [NAMES[0], JOINT, *NAMES[2:]]
    return track(Robot(urdf), TIME, s, s_dot, pose, velocity, names, contact_links=["foot*"])


@cache
def report():
    with TemporaryDirectory() as folder:
        run().write_report(path := Path(folder, "report.html"))
        return path.read_text("utf-8")
