"""The demo's robots and their joint motions."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import cos, pi, sin, tau
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from ..errors import CentroidalError, printable, quoted
from ..logs.motion_table import read_motion_table
from ..mechanics.engine import Engine
from ..mechanics.floating import FloatingBase
from ..mechanics.rotations import IDENTITY, Array, Quaternion, compose, exp, inverse
from ..model.tree import Tree
from ..model.urdf import parse_number
from ..model.urdf_text import XacroArgs, read_model_file
from ..ros.launch import split_xacro_args
from ..turn.plan import plan_turn

WORLD_FRAME = "odom"
ROBOTS = Path(__file__).with_name("robots")
QUADRUPED = "quadruped"
"""It plays a log on the ground. It floats, as the other robots do, only to make a turn."""
# The bend (rad) at which two swings of the cat's hips roll it over by half a turn.
_CAT_BEND = 0.81294
_GOLDEN_ANGLE = 2.399963  # rad; its multiples are phases of which no two are alike


@dataclass(frozen=True)
class Scene:
    """A robot, and a motion of its joints that ends at the posture and velocity where it began."""

    title: str
    engine: Engine
    posture: Callable[[float], Array]
    """The joints' positions at a phase, which runs from 0 to 1 over the motion."""
    orientation: Quaternion = IDENTITY
    """Of the base in `odom`, at the start."""
    view: tuple[float, float] = (0.6, 0.3)
    """Azimuth and elevation of the picture's camera (rad)."""
    duration: float | None = None
    """In s, of a planned turn. The other motions may be played at any speed."""


def _paper_posture(phase: float) -> Array:
    """The trajectory of the paper's example."""
    return np.array((1.5 * pi * (cos(tau * phase) - 1.0), 0.5 * pi * sin(tau * phase)))


def _cat_posture(phase: float) -> Array:
    """Bend, swing the bend round twice, and straighten."""

    def ramp(start: float, end: float) -> float:
        x = min(max((phase % 1.0 - start) / (end - start), 0.0), 1.0)
        return x * x * (3.0 - 2.0 * x)

    bend, swing = _CAT_BEND * (ramp(0.0, 0.12) - ramp(0.88, 1.0)), 2.0 * tau * ramp(0.12, 0.88)
    return np.array((-bend * cos(swing), -bend * sin(swing)))


# Were its plane exactly level, the node would note that its odometry looks 2D.
_NEARLY_LEVEL = exp((1e-4, 0.0, 0.0))
_FROM_ABOVE = (-0.5 * pi, 0.5 * pi)
_BUILT_IN = {
    "paper": ("the paper's mechanism, d = 1", _paper_posture, _NEARLY_LEVEL, _FROM_ABOVE),
    "paper_flat": ("the paper's mechanism, d = 0", _paper_posture, _NEARLY_LEVEL, _FROM_ABOVE),
    "cat": ("a falling cat", _cat_posture, (1.0, 0.0, 0.0, 0.0), (-1.1, 0.15)),
}


def built_in_scene(name: str) -> Scene:
    path = ROBOTS / f"{name}.urdf"
    if name == QUADRUPED:
        return users_scene(path)
    if name not in _BUILT_IN:
        names = quoted([*_BUILT_IN, QUADRUPED])
        raise CentroidalError(f"there is no demo robot {name!r}. Choose from {names}.")
    title, posture, orientation, view = _BUILT_IN[name]
    return Scene(title, Engine(read_model_file(path)), posture, orientation, view)


def users_scene(path: Path, xacro_args: XacroArgs = ()) -> Scene:
    """The robot of a model file. Every joint swings within its limits, with its own phase."""
    engine = Engine(read_model_file(path, xacro_args))
    lower, upper = engine.tree.limits().T
    amplitude = np.minimum(0.25 * (upper - lower), 0.5)
    center = np.clip(0.0, lower + amplitude, upper - amplitude)
    lags = _GOLDEN_ANGLE * np.arange(len(center))
    title = printable(engine.tree.name)
    return Scene(title, engine, lambda phase: center + amplitude * np.sin(tau * phase + lags))


def with_turn(scene: Scene, words: Sequence[str]) -> Scene:
    """The scene's robot making a turn that leaves it upright.

    `words` are a rotation vector in degrees, which is planned here, or the path of a table that
    `centroidal turn` wrote.
    """
    degrees = [number for word in words if (number := parse_number(word)) is not None]
    if len(degrees) == len(words) == 3:
        plan = plan_turn(scene.engine, np.radians(degrees))
        time, s = plan.time, plan.s
    elif len(words) == 1 and Path(words[0]).is_file():
        time, s = _read_turn(Path(words[0]), scene.engine.tree)
    else:
        raise CentroidalError(
            f"{' '.join(words)!r} is no turn. Give three numbers, X Y Z in degrees, or a CSV file "
            "from `centroidal turn`."
        )
    base = FloatingBase(scene.engine, s[0])
    for posture in s:
        turn = base.advance(posture, np.zeros_like(posture)).orientation
    duration = float(time[-1] - time[0])
    return replace(
        scene,
        posture=CubicSpline((time - time[0]) / duration, s, bc_type="clamped"),
        orientation=compose(_NEARLY_LEVEL, inverse(turn)),
        duration=duration,
    )


def _read_turn(path: Path, tree: Tree) -> tuple[Array, Array]:
    """The times (N,) and joint positions (N, n) of a motion table."""
    table = read_motion_table(path, tree, None)
    if missing := [name for name in tree.joint_names if name not in table.joint_names]:
        raise CentroidalError(
            f"{str(path)!r} lacks the joints {quoted(missing)}. Give the model it was planned for."
        )
    s = table.s[:, [table.joint_names.index(name) for name in tree.joint_names]]
    is_one_motion = len(s) > 1 and (np.diff(table.time) > 0.0).all() and np.isfinite(s).all()
    if not (is_one_motion and np.allclose(s[0], s[-1], atol=1e-4)):
        raise CentroidalError(
            f"{str(path)!r} is not one motion that ends at the posture where it began. "
            "Give a file from `centroidal turn`."
        )
    return table.time, s


def launched_scene(robot: str, urdf: str, xacro_args: str, turn: str = "") -> Scene | None:
    """From the arguments of demo.launch.py. None if they ask for the quadruped's log."""
    words = split_xacro_args(xacro_args)
    if words and not urdf:
        raise CentroidalError("xacro_args is for your own robot. Add urdf:=FILE.")
    if robot == QUADRUPED and not (urdf or turn):
        return None
    scene = users_scene(Path(urdf), words) if urdf else built_in_scene(robot)
    if not turn:
        return scene
    return with_turn(scene, [turn] if os.path.isfile(turn) else turn.replace(",", " ").split())
