"""What a robot keeps of its MuJoCo scene: its places in `qpos` and `qvel`, and the gravity.

Both travel in the URDF text, as a <scene> in its <centroidal_ros> element.
"""

from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from ..errors import CentroidalError

STANDARD_GRAVITY = 9.81
"""In m/s²: for a robot whose file gives none."""


class Address(NamedTuple):
    """A joint's first column in `qpos`, and in `qvel`."""

    qpos: int
    qvel: int


@dataclass(frozen=True)
class MujocoScene:
    nq: int
    nv: int
    gravity: tuple[float, ...]
    """The vector in the world, in m/s²."""
    joints: dict[str, Address]
    """By name. A ball joint has one entry."""
    free_joint: Address | None
    """That of the root link, if it floats."""
    root_pose: tuple[float, ...]
    """Where the file puts the root link in the world, as xyz and xyzw."""

    def write(self, hints: Element) -> None:
        scene = SubElement(hints, "scene", nq=str(self.nq), nv=str(self.nv))
        scene.set("gravity", " ".join(map(repr, self.gravity)))
        scene.set("root_pose", " ".join(map(repr, self.root_pose)))
        if self.free_joint:
            qpos, qvel = self.free_joint
            SubElement(scene, "free_joint", qpos=str(qpos), qvel=str(qvel))
        for name, (qpos, qvel) in self.joints.items():
            SubElement(scene, "address", joint=name, qpos=str(qpos), qvel=str(qvel))


def read_scene(robot: Element) -> MujocoScene | None:
    """From the <robot> element. None unless it was converted from MJCF."""
    scene = robot.find("centroidal_ros/scene")
    if scene is None:
        return None
    free_joint = scene.find("free_joint")
    try:
        x, y, z = map(float, scene.attrib["gravity"].split())
        return MujocoScene(
            nq=int(scene.attrib["nq"]),
            nv=int(scene.attrib["nv"]),
            gravity=(x, y, z),
            joints={entry.attrib["joint"]: _address(entry) for entry in scene.findall("address")},
            free_joint=None if free_joint is None else _address(free_joint),
            root_pose=tuple(map(float, scene.attrib["root_pose"].split())),
        )
    except (KeyError, ValueError) as error:
        raise CentroidalError(
            "the <scene> in the description's <centroidal_ros> element is damaged. "
            "Give the MJCF file that it was made from."
        ) from error


def _address(element: Element) -> Address:
    return Address(int(element.attrib["qpos"]), int(element.attrib["qvel"]))
