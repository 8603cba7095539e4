"""An MJCF file as URDF text with the same kinematics and inertia.

MuJoCo compiles the file, so its defaults, includes, and masses from geoms are MuJoCo's own. The
result is URDF text because that is how the rest of the package, and ROS, pass a model around.
"""

from collections.abc import Iterator
from math import atan2, cos, sin
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ..errors import CentroidalError, printable
from .mjcf_constraints import ConstraintWriter, pose_of, words
from .mjcf_equalities import MjcfEqualities
from .mjcf_robot import MjcfRobot, name_of
from .mujoco_compiler import CompilerError, UnfinishedError, compile_file, compile_spec
from .mujoco_scene import Address, MujocoScene

_OLDEST_MUJOCO = 323  # 3.2.3, as `mj_version` gives it


def mjcf_to_urdf(source: Any) -> str:
    """The robot in an MJCF file, given as a `Path`, or in an `MjModel` or `MjSpec`.

    Links are named as its bodies, and joints keep their order.
    """
    name = repr(source.name) if isinstance(source, Path) else "the model"
    mujoco = _import_mujoco(name)
    model = _compiled(mujoco, source, name)
    try:
        urdf = _Converter(mujoco, model).urdf
    except UnicodeDecodeError as error:
        text = printable(error.object.decode(errors="replace"))
        raise CentroidalError(
            f"{name} has the name {text!r:.100}, which is not UTF-8. Save its files as UTF-8."
        ) from error
    indent(urdf)
    return tostring(urdf, encoding="unicode") + "\n"


def _import_mujoco(name: str) -> Any:
    try:
        import mujoco
    except ImportError as error:
        raise CentroidalError(
            f"{name} is an MJCF file, and MuJoCo is not installed. Run: pip install mujoco"
        ) from error
    if mujoco.mj_version() < _OLDEST_MUJOCO:
        raise CentroidalError(
            f"MuJoCo {mujoco.__version__} is too old to read {name} with. "
            "Run: pip install --upgrade mujoco"
        )
    return mujoco


def _compiled(mujoco: Any, source: Any, name: str) -> Any:
    if isinstance(source, mujoco.MjModel):
        return source
    if not isinstance(source, Path | mujoco.MjSpec):
        raise CentroidalError(
            f"the model is of the type {type(source).__name__}. "
            "Give the path of an MJCF file, an MjModel or an MjSpec."
        )
    try:
        return compile_file(source) if isinstance(source, Path) else compile_spec(source)
    except UnfinishedError as error:
        raise CentroidalError(
            f"MuJoCo's compiler {printable(str(error))} on {name}. Look for a model that includes "
            "itself or a huge <replicate>, or compile it yourself and give Robot.from_mjcf the "
            "MjModel."
        ) from error
    except CompilerError as error:
        reason = printable(" ".join(str(error).split()))[:500].rstrip(".")
        raise CentroidalError(
            f"MuJoCo cannot compile {name}: {reason}. "
            "Correct it, and keep the meshes and files that it includes in place."
        ) from error


class _Converter:
    """Builds `urdf`, the <robot> element of a compiled model."""

    def __init__(self, mujoco: Any, model: Any) -> None:
        self._mujoco, self._model = mujoco, model
        self._robot = robot = MjcfRobot(mujoco, model)
        self._equalities = MjcfEqualities(mujoco, model, robot)
        self._coordinates: dict[int, str] = {}
        """The name of the URDF's joint for each of MuJoCo's dofs."""
        bodies = [model.body(k) for k in robot.bodies]
        self._link_names = {"world"} | {name_of(body) for body in bodies}
        self._joint_names = {name_of(model.joint(k)) for k in range(model.njnt)}
        self._paired_geoms = {*model.pair_geom1.tolist(), *model.pair_geom2.tolist()}
        name = model.names.partition(b"\0")[0].decode(errors="replace")
        self.urdf = Element("robot", name=printable(name))
        hints = SubElement(self.urdf, "centroidal_ros", joint_order="file")
        for warning in robot.warnings:
            SubElement(hints, "warning", text=warning)
        self._scene().write(hints)
        if robot.root == 0:
            SubElement(self.urdf, "link", name="world")
        for body in bodies:
            self._add_link(body)
            if body.id != robot.root:
                self._attach(body)
        for kind, count in ((model.site, model.nsite), (model.geom, model.ngeom)):
            for frame in map(kind, range(count)):
                self._add_frame(frame)
        ConstraintWriter(mujoco, model, robot, self._equalities, self._coordinates).write(hints)

    def _scene(self) -> MujocoScene:
        model, bodies = self._model, set(self._robot.bodies)
        joints, free_joint = {}, None
        for joint in map(model.joint, range(model.njnt)):
            if joint.bodyid[0] not in bodies:
                continue
            address = Address(int(joint.qposadr[0]), int(joint.dofadr[0]))
            if joint.type[0] == self._mujoco.mjtJoint.mjJNT_FREE.value:
                free_joint = address
            else:
                joints[name_of(joint)] = address
        root = model.body(self._robot.root)
        pose = (*root.pos.tolist(), *np.roll(root.quat, -1).tolist())
        return MujocoScene(model.nq, model.nv, self._robot.gravity, joints, free_joint, pose)

    def _add_link(self, body: Any) -> None:
        link = SubElement(self.urdf, "link", name=name_of(body))
        inertial = SubElement(link, "inertial")
        # MuJoCo simulates an inertial frame that is within 1e-6 of the body's as the body's own.
        kinds = self._mujoco.mjtSameFrame
        same = kinds(body.sameframe[0])
        position = (0.0, 0.0, 0.0) if same == kinds.mjSAMEFRAME_BODY else body.ipos
        axes = body.iquat if same == kinds.mjSAMEFRAME_NONE else (1.0, 0.0, 0.0, 0.0)
        _add_origin(inertial, pose_of(position, axes))
        SubElement(inertial, "mass", value=words(body.mass))
        xx, yy, zz = map(words, body.inertia)
        SubElement(inertial, "inertia", ixx=xx, ixy="0", ixz="0", iyy=yy, iyz="0", izz=zz)
        for pose, shape, size, rgba in self._visuals(body):
            visual = SubElement(link, "visual")
            _add_origin(visual, pose)
            SubElement(SubElement(visual, "geometry"), shape, size)
            SubElement(SubElement(visual, "material", name=rgba), "color", rgba=rgba)
        for geom in self._geoms(body):
            if geom.contype[0] or geom.conaffinity[0] or geom.id in self._paired_geoms:
                self._add_collisions(link, geom)

    def _add_collisions(self, link: Element, geom: Any) -> None:
        """URDF has no capsule, but a plane only ever touches the spheres at its ends."""
        kinds = self._mujoco.mjtGeom
        parts = list(self._primitives(geom))
        if not parts and kinds(geom.type[0]) not in (kinds.mjGEOM_PLANE, kinds.mjGEOM_HFIELD):
            SubElement(link, "centroidal_ros", collision="mesh")
        for pose, shape, size in parts:
            if shape == "sphere" or kinds(geom.type[0]) != kinds.mjGEOM_CAPSULE:
                collision = SubElement(link, "collision")
                _add_origin(collision, pose)
                SubElement(SubElement(collision, "geometry"), shape, size)

    def _attach(self, body: Any) -> None:
        """Hang a body from its parent.

        A URDF joint is alone, at its child's origin, and at rest at zero. A MuJoCo body may have
        several joints, each at its own `pos` and at rest at its `ref`: massless links go between.
        """
        model, child = self._model, name_of(body)
        parent, pose = name_of(model.body(body.parentid[0])), pose_of(body.pos, body.quat)
        joints = [model.joint(body.jntadr[0] + k) for k in range(body.jntnum[0])]
        for joint in joints:
            anchor = _translation(joint.pos)
            is_last = joint is joints[-1] and not joint.pos.any()
            link = child if is_last else self._new_link(f"{name_of(joint)}_link")
            is_ball = joint.type[0] == self._mujoco.mjtJoint.mjJNT_BALL.value
            add = self._add_ball if is_ball else self._add_joint
            add(joint, parent, link, pose * anchor)
            parent, pose = link, anchor.inverse()
        if parent != child:
            self._add_fixed_joint(parent, child, pose)

    def _add_joint(self, joint: Any, parent: str, child: str, pose: Any) -> None:
        coupling = self._equalities.couplings.get(joint.id)
        is_prismatic = joint.type[0] == self._mujoco.mjtJoint.mjJNT_SLIDE.value
        held = coupling.offset if coupling and coupling.leader is None else None
        travel = joint.axis * ((held or 0.0) - joint.qpos0[0])
        pose = pose * (_translation(travel) if is_prismatic else _rotation(pin.exp3(travel)))
        if held is not None:
            self._joint_element(name_of(joint), "fixed", parent, child, pose)
            return
        self._coordinates[int(joint.dofadr[0])] = name_of(joint)
        kind = "prismatic" if is_prismatic else "revolute" if joint.limited[0] else "continuous"
        element = self._joint_element(name_of(joint), kind, parent, child, pose)
        SubElement(element, "axis", xyz=words(joint.axis))
        if kind != "continuous":
            # URDF demands all four, and zero stands for "none given".
            lower, upper = map(words, joint.range * joint.limited[0])
            SubElement(element, "limit", lower=lower, upper=upper, effort="0", velocity="0")
        if coupling:
            leader = name_of(self._model.joint(coupling.leader))
            multiplier, offset = words(coupling.multiplier), words(coupling.offset)
            SubElement(element, "mimic", joint=leader, multiplier=multiplier, offset=offset)

    def _add_ball(self, joint: Any, parent: str, child: str, pose: Any) -> None:
        """URDF has no ball joint. Other readers see three hinges, which we mark as its own."""
        ball = name_of(joint)
        for index, (letter, axis) in enumerate(zip("xyz", np.eye(3), strict=True)):
            name = _claim(f"{ball}_{letter}", self._joint_names)
            self._coordinates[int(joint.dofadr[0]) + index] = name
            link = child if letter == "z" else self._new_link(f"{name}_link")
            kind = "revolute" if joint.limited[0] else "continuous"
            element = self._joint_element(name, kind, parent, link, pose)
            SubElement(element, "axis", xyz=words(axis))
            if joint.limited[0]:
                lower, upper = words(-joint.range.max()), words(joint.range.max())
                SubElement(element, "limit", lower=lower, upper=upper, effort="0", velocity="0")
            SubElement(element, "centroidal_ros", ball=ball)
            parent, pose = link, pin.SE3.Identity()

    def _add_frame(self, frame: Any) -> None:
        """A named site or geom as a massless link, so that it can be an IMU's link or a foot."""
        name, body = frame.name.strip(), self._model.body(frame.bodyid[0])
        if name and name not in self._link_names and body.id in self._robot.bodies:
            self._add_fixed_joint(
                name_of(body), self._new_link(name), pose_of(frame.pos, frame.quat)
            )

    def _new_link(self, name: str) -> str:
        name = _claim(name, self._link_names)
        SubElement(self.urdf, "link", name=name)
        return name

    def _add_fixed_joint(self, parent: str, child: str, pose: Any) -> None:
        name = _claim(f"{child}_fixed", self._joint_names)
        self._joint_element(name, "fixed", parent, child, pose)

    def _joint_element(self, name: str, kind: str, parent: str, child: str, pose: Any) -> Element:
        element = SubElement(self.urdf, "joint", name=name, type=kind)
        SubElement(element, "parent", link=parent)
        SubElement(element, "child", link=child)
        _add_origin(element, pose)
        return element

    def _visuals(self, body: Any) -> Iterator[tuple[Any, str, dict[str, str], str]]:
        """Pose, URDF shape, its size and its colour, for each part of a simple picture of a body.

        Spheres, cylinders, capsules and boxes are drawn as they are. Of the other geoms, such as
        meshes, the largest is drawn as its bounding box.
        """
        model, kinds = self._model, self._mujoco.mjtGeom
        boxes = []
        for geom in self._geoms(body):
            color = geom.rgba if geom.matid[0] < 0 else model.mat_rgba[geom.matid[0]]
            rgba = " ".join(f"{x:.3g}" for x in (*color[:3], 1.0))
            parts = [(*part, rgba) for part in self._primitives(geom)]
            yield from parts
            if not parts and kinds(geom.type[0]) not in (kinds.mjGEOM_PLANE, kinds.mjGEOM_HFIELD):
                center, half_sides = model.geom_aabb[geom.id].reshape(2, 3)
                pose = pose_of(geom.pos, geom.quat) * _translation(center)
                box = pose, "box", {"size": words(2.0 * half_sides)}, rgba
                boxes.append((half_sides.prod(), box))
        if boxes:
            yield max(boxes, key=lambda entry: entry[0])[1]

    def _primitives(self, geom: Any) -> Iterator[tuple[Any, str, dict[str, str]]]:
        """Pose, URDF shape and size of the parts of a sphere, box, cylinder or capsule."""
        kinds = self._mujoco.mjtGeom
        kind, pose = kinds(geom.type[0]), pose_of(geom.pos, geom.quat)
        radius, half_length = {"radius": words(geom.size[0])}, geom.size[1]
        if kind == kinds.mjGEOM_SPHERE:
            yield pose, "sphere", radius
        if kind == kinds.mjGEOM_BOX:
            yield pose, "box", {"size": words(2.0 * geom.size)}
        if kind in (kinds.mjGEOM_CYLINDER, kinds.mjGEOM_CAPSULE):
            yield pose, "cylinder", radius | {"length": words(2.0 * half_length)}
        if kind == kinds.mjGEOM_CAPSULE:
            for z in -half_length, half_length:
                yield pose * _translation((0.0, 0.0, z)), "sphere", radius

    def _geoms(self, body: Any) -> list[Any]:
        return [self._model.geom(body.geomadr[0] + k) for k in range(body.geomnum[0])]


def _claim(name: str, taken: set[str]) -> str:
    """This name, with underscores added until it is free."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _translation(position: ArrayLike) -> Any:
    return pin.SE3(np.eye(3), np.array(position, dtype=np.float64))


def _rotation(matrix: ArrayLike) -> Any:
    return pin.SE3(matrix, np.zeros(3))


def _add_origin(parent: Element, pose: Any) -> None:
    # Roll and pitch are taken after undoing the yaw, which keeps them exact at a pitch of ±90°.
    x_row, y_row, z_row = pose.rotation
    yaw = atan2(y_row[0], x_row[0])
    x_row, y_row = cos(yaw) * x_row + sin(yaw) * y_row, cos(yaw) * y_row - sin(yaw) * x_row
    rpy = atan2(-y_row[2], y_row[1]), atan2(-z_row[0], x_row[0]), yaw
    SubElement(parent, "origin", xyz=words(pose.translation), rpy=words(rpy))
