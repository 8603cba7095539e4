"""Draws a robot without its meshes, as a convex solid for each part."""

from collections.abc import Iterator
from itertools import product
from math import cos, sin
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ..mechanics.engine import Engine
from ..mechanics.rotations import IDENTITY, Array, Floats, Quaternion, subtract, to_matrix
from ..model.urdf import Link
from ..model.urdf_text import parse_xml

_CUBE = 0.5 * np.array(list(product((-1.0, 1.0), repeat=3)))
_ANGLES = np.linspace(0.0, 2.0 * np.pi, 16, endpoint=False)
_LATITUDES = np.linspace(-0.5 * np.pi, 0.5 * np.pi, 9)
_CYLINDER = np.array([(np.cos(a), np.sin(a), z) for a in _ANGLES for z in (-0.5, 0.5)])
_SPHERE = np.array(
    [(cos(a) * cos(b), sin(a) * cos(b), sin(b)) for a in _ANGLES for b in _LATITUDES]
)
_GREY = (0.62, 0.68, 0.76)


class Solid(NamedTuple):
    """The convex hull of some points of a link."""

    link: str
    points: Array
    """(k, 3), in the link's frame."""
    color: Floats

    def surface(self) -> tuple[Array, Array]:
        """The hull's corners, (k, 3), and the indices of its triangles, (m, 3), facing outwards."""
        points = np.unique(self.points.round(6), axis=0)
        if len(points) < 4:
            return points, np.empty((0, 3), int)
        hull = ConvexHull(points, qhull_options="QJ")  # which also takes a flat box
        triangles = hull.simplices
        a, b, c = points[triangles.T]
        faces_inwards = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
        triangles[faces_inwards] = triangles[faces_inwards, ::-1]
        return points, triangles


class RobotDrawing:
    """The robot as seen from far away, at an `azimuth` and `elevation` (rad) in the world."""

    def __init__(self, engine: Engine, azimuth: float = 0.0, elevation: float = 0.0) -> None:
        self._engine = engine
        self._solids = solids_of(engine)
        right = (-sin(azimuth), cos(azimuth), 0.0)
        near = (cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth), sin(elevation))
        self.camera = np.array((right, np.cross(near, right), near))
        """From the world's axes to right, up, and towards the viewer."""

    def corners(self, s: Array, base_orientation: Quaternion = IDENTITY) -> list[Array]:
        """Each solid's corners, (k, 3), from the centre of mass, in the camera's axes."""
        links = self._engine.link_motions([x.link for x in self._solids], s, np.zeros_like(s))
        center = self._engine.shape(s).center_of_mass
        to_camera = self.camera @ to_matrix(base_orientation)
        return [
            (solid.points @ to_matrix(link.orientation).T + subtract(link.position, center))
            @ to_camera.T
            for solid, link in zip(self._solids, links, strict=True)
        ]

    def draw(self, axes: Any, corners: list[Array], half_width: float) -> None:
        """Into square Matplotlib axes that show `half_width` m around the centre of mass."""
        from matplotlib.collections import PolyCollection  # the report does without Matplotlib

        outlines, colors = [], []
        for index in np.argsort([points[:, 2].mean() for points in corners]):
            points = corners[index][:, :2]
            if np.ptp(points, axis=0).max() > 0.005 * half_width:  # else it marks a mere frame
                outlines.append(points[ConvexHull(points, qhull_options="QJ").vertices])
                colors.append(self._solids[index].color)
        axes.add_collection(PolyCollection(outlines, fc=colors, ec="0.25", lw=0.5))
        limits = (-half_width, half_width)
        axes.set(xlim=limits, ylim=limits, aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set_color("0.85")


def half_width_of(views: list[list[Array]]) -> float:
    """The `half_width` (m) that takes in all of these results of `corners`."""
    return 1.05 * max(float(abs(points[:, :2]).max()) for view in views for points in view)


def visible_reach(engine: Engine) -> float:
    """How far (m) the solids extend from the centre of mass, at the default posture."""
    corners = np.concatenate(RobotDrawing(engine).corners(engine.tree.posture()))
    return float(np.linalg.norm(corners, axis=1).max())


def solids_of(engine: Engine) -> list[Solid]:
    """For each link: its visual primitives, else its collision ones, else a box of its inertia."""
    root = parse_xml(engine.urdf)
    palette = {x.get("name"): x.find("color") for x in root.findall("material")}
    elements = {x.get("name", "").strip(): x for x in root.findall("link")}
    found = []
    for name, link in engine.tree.links.items():
        try:
            primitives = list(_primitives(name, elements[name].findall("visual"), palette))
            collisions = elements[name].findall("collision")
            # Beside a mesh, primitives are mere contact points.
            if not primitives and elements[name].find("collision/geometry/mesh") is None:
                primitives = list(_primitives(name, collisions, palette))
                spheres = elements[name].findall("collision/geometry/sphere")
                if len(spheres) == len(primitives) > 2:
                    primitives = [_sole_over(primitives)]
        except ValueError:  # shapes are not checked when a model loads
            primitives = []
        found += primitives or ([Solid(name, _inertia_box(link), _GREY)] if link.mass else [])
    return found


def _sole_over(spheres: list[Solid]) -> Solid:
    """Small spheres often mark the corners of a sole. With the link's origin they span a foot."""
    points = np.concatenate([np.zeros((1, 3)), *(sphere.points for sphere in spheres)])
    return spheres[0]._replace(points=points)


def _primitives(
    name: str, shapes: list[Element], palette: dict[str | None, Element | None]
) -> Iterator[Solid]:
    for shape in shapes:
        if (box := shape.find("geometry/box")) is not None:
            points = _CUBE * _numbers(box, "size", 3)
        elif (cylinder := shape.find("geometry/cylinder")) is not None:
            radius, length = _numbers(cylinder, "radius", 1), _numbers(cylinder, "length", 1)
            points = _CYLINDER * np.concatenate((radius, radius, length))
        elif (sphere := shape.find("geometry/sphere")) is not None:
            points = _SPHERE * _numbers(sphere, "radius", 1)
        else:
            continue
        origin, material = shape.find("origin"), shape.find("material")
        color = shape.find("material/color")
        if color is None and material is not None:
            color = palette.get(material.get("name"))
        rgb = _GREY if color is None else _numbers(color, "rgba", 4)[:3].clip(0, 1).tolist()
        yield Solid(
            name, _placed(points, _numbers(origin, "xyz", 3), _numbers(origin, "rpy", 3)), rgb
        )


def _numbers(element: Element | None, key: str, count: int) -> Array:
    text = None if element is None else element.get(key)
    values = np.zeros(count) if text is None else np.array(text.split(), float).reshape(count)
    return np.asarray_chkfinite(values)


def _placed(points: Array, xyz: Array, rpy: Array) -> Array:
    return Rotation.from_euler("xyz", rpy).apply(points) + xyz


def _inertia_box(link: Link) -> Array:
    """The corners of the uniform box that has the link's mass and inertia."""
    moments, axes = np.linalg.eigh(link.tensor())
    sides = np.sqrt(np.clip(6.0 * (moments.sum() - 2.0 * moments) / link.mass, 1e-4, None))
    # Placeholder inertias would give a sensor a box that hides the robot.
    sides *= min(1.0, 0.6 * link.mass ** (1.0 / 3.0) / sides.max())
    return _placed(_CUBE * sides @ axes.T, np.array(link.origin.xyz), np.array(link.origin.rpy))
