"""Robots to test with."""

import os
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
OURS = ROOT / "centroidal_ros" / "demo" / "robots"
PAPER, PAPER_FLAT, CAT = (OURS / f"{name}.urdf" for name in ("paper", "paper_flat", "cat"))
# The angle of the centroidal frame in the base at each fifth of the paper's trajectory.
PAPER_ANGLES = {
    PAPER: [-0.33043379, -1.13713036, -1.43988887, -0.33008067, 0.59361037],
    PAPER_FLAT: [-0.22028308, -0.95018760, -1.18101033, -0.59376210, 0.0],
}


def paper_posture(phase):
    angle = 2 * np.pi * phase
    return np.array([1.5 * np.pi * (np.cos(angle) - 1), 0.5 * np.pi * np.sin(angle)])


@cache
def shipped_urdfs(package):
    """The URDFs in share/<package> of any prefix that Python or ROS knows."""
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    prefixes += [Path(entry, "cmeel.prefix") for entry in sys.path]
    for prefix in prefixes:
        if found := sorted(Path(prefix, "share", package).rglob("*.urdf")):
            return found
    pytest.skip(f"the models of {package} are not installed")


def example(name):
    return next(x for x in shipped_urdfs("example-robot-data") if x.stem == name)


def words(values):
    return " ".join(repr(float(x)) for x in values)


def link(name, mass=1.0, xyz=(0, 0, 0), moments=(0.1, 0.15, 0.2), rpy=(0, 0, 0)):
    xx, yy, zz = moments
    return (
        f'<link name="{name}"><inertial><origin xyz="{words(xyz)}" rpy="{words(rpy)}"/>'
        f'<mass value="{mass}"/><inertia ixx="{xx}" ixy="0" ixz="0" iyy="{yy}" iyz="0" izz="{zz}"/>'
        "</inertial></link>\n"
    )


def joint(
    name, parent, child, kind="continuous", xyz=(0, 0, 0), axis=(0, 0, 1), rpy=(0, 0, 0), extra=""
):
    if kind in ("revolute", "prismatic"):
        extra += '<limit lower="-2.5" upper="2.5" effort="1" velocity="1"/>'
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/><axis xyz="{words(axis)}"/>{extra}'
        "</joint>\n"
    )


def urdf(*parts):
    return f'<robot name="test">\n{"".join(parts)}</robot>\n'


def random_tree(seed, count=9, kinds=("revolute", "continuous", "prismatic", "fixed"), extras=None):
    """Links l0 … and joints j1 …, with each of `kinds` in turn."""
    rng = np.random.default_rng(seed)

    def body(name):
        a, b, c = rng.uniform(0.01, 0.1, 3)
        place = rng.uniform(-0.3, 0.3, 3)
        return link(name, rng.uniform(0.3, 3), place, (b + c, a + c, a + b), rng.uniform(-3, 3, 3))

    parts = [body("l0")]
    for k in range(1, count + 1):
        axis = rng.normal(size=3)
        parts.append(body(f"l{k}"))
        parts.append(
            joint(
                f"j{k}",
                f"l{rng.integers(k)}",
                f"l{k}",
                kinds[(k - 1) % len(kinds)],
                rng.uniform(-0.5, 0.5, 3),
                axis / np.linalg.norm(axis),
                rng.uniform(-3, 3, 3),
                (extras or {}).get(f"j{k}", ""),
            )
        )
    return urdf(*parts)


def wheels(*axes, moment=0.05):
    """A satellite with a symmetric wheel on each of these coordinate axes."""
    parts = [link("hull", 100, moments=(10, 12, 14))]
    for k, axis in enumerate(axes):
        moments = 0.5 * moment * (1 + np.abs(axis))
        parts.append(link(f"wheel{k}", 0.1, moments=moments))
        parts.append(joint(f"w{k}", "hull", f"wheel{k}", xyz=(0.3, 0.2 * k, -0.4), axis=axis))
    return urdf(*parts)


# Two arms and a sensor on a base: a is the parent of b, c slides, and `camera` rides on b.
WALKER = urdf(
    link("base", 5, (0.02, 0, 0.03), (0.3, 0.4, 0.5)),
    link("upper", 1.5, (0.2, 0, 0)),
    link("lower", 1, (0.15, 0.05, 0)),
    link("slider", 0.8, (0, 0.1, 0)),
    link("tail", 1.2, (-0.25, 0, 0.05)),
    '<link name="imu"/><link name="camera"/>',
    joint("a", "base", "upper", "revolute", (0.3, 0.1, 0), (0, 1, 0)),
    joint("b", "upper", "lower", "continuous", (0.4, 0, 0), (0, 0, 1)),
    joint("c", "base", "slider", "prismatic", (0, -0.2, 0.1), (1, 0, 0)),
    joint("d", "base", "tail", "continuous", (-0.3, 0, 0), (0, 0, 1), (0.4, 0, 0)),
    joint("imu_mount", "base", "imu", "fixed", (0.1, 0.2, 0.3), rpy=(0.3, -0.5, 1.2)),
    joint("camera_mount", "lower", "camera", "fixed", (0.2, 0, 0.1), rpy=(1, 0.2, 0)),
)
