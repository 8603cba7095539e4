"""Pinocchio's model of a tree."""

from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from ..errors import CentroidalError
from .tree import Array, Tree
from .urdf import Joint, Link, Origin

BASE_JOINT = 1
"""The free flyer that carries the root link. Pinocchio's joint 0 is the universe."""
_ROUNDING = 1e-12  # kg or kg m²


class Mount(NamedTuple):
    """Where a link is in Pinocchio's model."""

    joint: int
    """The index of the joint that carries it."""
    placement: Any
    """Its pose in that joint's frame, a `pinocchio.SE3`."""


def build_model(tree: Tree) -> tuple[Any, dict[str, Mount]]:
    """A `pinocchio.Model` with a free flyer, and the mount of each link by name.

    Locked joints are built as fixed and continuous ones as revolute, so each joint after the free
    flyer has one velocity. A ball joint's three are one spherical joint. Mimic joints are ordinary
    joints. The order is that of `tree.drives`.
    """
    model = pin.Model()
    model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "base")
    mounts = {tree.root: Mount(BASE_JOINT, pin.SE3.Identity())}
    for joint in tree.joints:
        add = _add_ball if joint.ball else _add_joint
        mounts[joint.child] = add(model, tree, joint, mounts[joint.parent])
    for link in tree.links.values():
        carrier, placement = mounts[link.name]
        model.appendBodyToJoint(carrier, _inertia(link), placement * _placement(link.origin))
    _add_payloads(model, tree, mounts)
    return model, mounts


def _add_payloads(model: Any, tree: Tree, mounts: dict[str, Mount]) -> None:
    """Each rigid body, with all that is fixed to it, must keep a possible mass and inertia."""
    # The heaviest first, so that a body is judged with everything that is added to it.
    for link, mass, position in sorted(tree.payloads, key=lambda payload: -payload.mass):
        carrier, placement = mounts[link]
        carried = model.inertias[carrier].mass
        point = _inertia(Link(link, mass))
        model.appendBodyToJoint(carrier, point, placement * _placement(Origin(position)))
        if mass >= 0.0:
            continue
        if carried + mass < -_ROUNDING:
            raise CentroidalError(
                f"a payload takes {-mass:g} kg from link {link!r}, which weighs {carried:g} kg "
                "with all that is fixed to it. Take less."
            )
        if np.linalg.eigvalsh(model.inertias[carrier].inertia)[0] < -_ROUNDING:
            raise CentroidalError(
                f"a payload takes {-mass:g} kg from link {link!r} at a place that leaves it a "
                "negative inertia. Take it nearer to that link's centre of mass."
            )


def _add_joint(model: Any, tree: Tree, joint: Joint, parent: Mount) -> Mount:
    """Add the joint to the model if it moves, and return the mount of its child link."""
    placement = parent.placement * _placement(joint.origin)
    drive = tree.drives.get(joint.name)
    if drive is None:
        return Mount(parent.joint, placement)
    axis = np.array(joint.axis) / np.linalg.norm(joint.axis)
    is_prismatic = joint.kind == "prismatic"
    if drive.leader is None:
        travel, still = axis * drive.offset, np.zeros(3)
        held = pin.SE3(np.eye(3), travel) if is_prismatic else pin.SE3(pin.exp3(travel), still)
        return Mount(parent.joint, placement * held)
    kind = pin.JointModelPrismaticUnaligned(*axis) if is_prismatic else _revolute(axis)
    return _add_moving_joint(model, parent.joint, kind, placement)


def _add_ball(model: Any, tree: Tree, joint: Joint, parent: Mount) -> Mount:
    """The same for a coordinate of a ball joint. The first one stands for all three."""
    coordinates = [x.name for x in tree.joints if x.ball == joint.ball]
    if joint.name != coordinates[0]:
        return parent
    placement = parent.placement * _placement(joint.origin)
    if joint.name in tree.locked:
        vector = np.array([tree.locked[name] for name in coordinates])
        return Mount(parent.joint, placement * pin.SE3(pin.exp3(vector), np.zeros(3)))
    return _add_moving_joint(model, parent.joint, pin.JointModelSpherical(), placement)


def _add_moving_joint(model: Any, parent: int, kind: Any, placement: Any) -> Mount:
    # Numbered, because a user's joint may be named like one of Pinocchio's own.
    index = model.addJoint(parent, kind, placement, f"joint{model.njoints}")
    return Mount(index, pin.SE3.Identity())


def _revolute(axis: Array) -> Any:
    aligned = {
        (1, 0, 0): pin.JointModelRX,
        (0, 1, 0): pin.JointModelRY,
        (0, 0, 1): pin.JointModelRZ,
    }
    faster = aligned.get(tuple(axis.tolist()))
    return faster() if faster else pin.JointModelRevoluteUnaligned(*axis)


def _placement(origin: Origin) -> Any:
    return pin.SE3(pin.rpy.rpyToMatrix(*origin.rpy), np.array(origin.xyz))


def _inertia(link: Link) -> Any:
    # The plain constructor refuses some tensors that shipped models have; this one divides by mass.
    xx, xy, xz, yy, yz, zz = link.inertia
    inertia = pin.Inertia.FromDynamicParameters(np.array((1.0, 0, 0, 0, xx, xy, yy, xz, yz, zz)))
    inertia.mass = link.mass
    return inertia
