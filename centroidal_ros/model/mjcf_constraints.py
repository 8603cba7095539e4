"""Writes a MuJoCo model's closed chains, equalities, tendon limits and actuators into a URDF.

constraints.py and actuators.py read them back.
"""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from .mjcf_equalities import MjcfEqualities, MjcfLength, equality_name
from .mjcf_robot import MjcfRobot, name_of

_NO_TURN = (1.0, 0.0, 0.0, 0.0)
_NO_MOMENT = 1e-12


class ConstraintWriter:
    """`coordinates` has the name of the URDF's moving joint for each of the robot's dofs."""

    def __init__(
        self,
        mujoco: Any,
        model: Any,
        robot: MjcfRobot,
        equalities: MjcfEqualities,
        coordinates: Mapping[int, str],
    ) -> None:
        self._mujoco = mujoco
        self._model = model
        self._robot = robot
        self._equalities = equalities
        self._coordinates = coordinates
        self._data = mujoco.MjData(model)
        mujoco.mj_kinematics(model, self._data)

    def write(self, parent: Element) -> None:
        """Add all of it to the URDF's <centroidal_ros> element."""
        model, equalities = self._model, self._equalities
        for equality in equalities.closures:
            self._add_closure(parent, model.equality(equality))
        for name, y, x, coefficients in equalities.polynomials:
            element = SubElement(parent, "polynomial", name=name, coefficients=words(coefficients))
            self._add_length(element, y, -y.reference)
            self._add_length(element, x, -x.reference)
        if equalities.closures or equalities.polynomials:
            self._add_assembly(parent)
        for tendon in model.tendon_limited.nonzero()[0]:
            self._add_tendon_limit(parent, int(tendon))
        if model.nu:
            self._add_actuators(parent)

    def _add_closure(self, parent: Element, equality: Any) -> None:
        model, numbers = self._model, equality.data
        first, second = int(equality.obj1id[0]), int(equality.obj2id[0])
        is_weld = equality.type[0] == self._mujoco.mjtEq.mjEQ_WELD.value
        torque_scale = numbers[10]
        kind = "weld" if is_weld and torque_scale else "connect"
        element = SubElement(parent, "closure", name=equality_name(equality), type=kind)
        if model.eq_objtype[equality.id] == self._mujoco.mjtObj.mjOBJ_SITE.value:
            for site in model.site(first), model.site(second):
                self._add_anchor(element, int(site.bodyid[0]), site.pos, site.quat)
        elif is_weld:  # its anchors are stored in the other order
            self._add_anchor(element, first, numbers[3:6], numbers[6:10])
            self._add_anchor(element, second, numbers[0:3])
        else:
            self._add_anchor(element, first, numbers[0:3])
            self._add_anchor(element, second, numbers[3:6])

    def _add_tendon_limit(self, parent: Element, tendon: int) -> None:
        length = self._equalities.tendon(tendon)
        if self._equalities.is_inner(length.bodies(self._model)):
            name = self._model.tendon(tendon).name.strip() or f"tendon_{tendon}"
            limits = words(self._model.tendon_range[tendon])
            wraps = "true" if length.wraps else "false"
            element = SubElement(parent, "tendon_limit", name=name, range=limits, wraps=wraps)
            self._add_length(element, length, 0.0)

    def _add_assembly(self, parent: Element) -> None:
        model, element = self._model, SubElement(parent, "assembly")
        for dof, name in self._coordinates.items():
            joint = model.joint(model.dof_jntid[dof])
            if len(joint.qpos0) == 1 and joint.qpos0[0]:
                SubElement(element, "term", joint=name, value=words(joint.qpos0))

    def _add_actuators(self, parent: Element) -> None:
        """One that pushes on a floating root, as a thruster does, is an outer force."""
        element = SubElement(parent, "actuators")
        of_root = self._model.dof_bodyid == self._robot.root
        for moments in self._actuator_moments():
            acts = abs(moments) > _NO_MOMENT
            if acts[of_root].any():
                continue
            actuator = SubElement(element, "actuator")
            for dof in np.flatnonzero(acts).tolist():
                if dof in self._coordinates:
                    name = self._coordinates[dof]
                    SubElement(actuator, "term", joint=name, value=words(moments[dof]))

    def _actuator_moments(self) -> Any:
        """(actuators, dofs), at `qpos0`, for every kind of transmission."""
        mujoco, model, data = self._mujoco, self._model, self._data
        mujoco.mj_comPos(model, data)
        mujoco.mj_tendon(model, data)
        mujoco.mj_transmission(model, data)
        if not hasattr(data, "moment_rownnz"):  # older releases keep it dense
            return data.actuator_moment.reshape(model.nu, model.nv)
        moments = np.zeros((len(data.moment_rownnz), model.nv))
        for row, first, count in zip(moments, data.moment_rowadr, data.moment_rownnz, strict=True):
            entries = slice(first, first + count)
            row[data.moment_colind.ravel()[entries]] = data.actuator_moment.ravel()[entries]
        return moments

    def _add_length(self, parent: Element, length: MjcfLength, offset: float) -> None:
        element = SubElement(parent, "length")
        for joint, coefficient in length.coefficients.items():
            name = self._coordinates.get(int(self._model.jnt_dofadr[joint]))
            if name is None:  # an equality holds it, so it is a fixed joint of the URDF
                offset += coefficient * self._equalities.couplings[joint].offset
            else:
                SubElement(element, "term", joint=name, value=words(coefficient))
        element.set("offset", words(offset))
        for start, end, share in length.segments:
            segment = SubElement(element, "segment", share=words(share))
            self._add_anchor(segment, *start)
            self._add_anchor(segment, *end)

    def _add_anchor(self, parent: Element, body: int, position: Any, wxyz: Any = _NO_TURN) -> None:
        """One on the ground is given in the root link, which is then bolted to that."""
        pose = pose_of(position, wxyz)
        if body not in self._robot.bodies:
            root, ground = self._data.body(self._robot.root), self._data.body(body)
            pose = pose_of(root.xpos, root.xquat).actInv(pose_of(ground.xpos, ground.xquat) * pose)
            body = self._robot.root
        xyzw = words(pin.Quaternion(pose.rotation).coeffs())
        link = name_of(self._model.body(body))
        SubElement(parent, "anchor", link=link, xyz=words(pose.translation), xyzw=xyzw)


def pose_of(position: ArrayLike, wxyz: Any) -> Any:
    """A `pinocchio.SE3`, from MuJoCo's position and quaternion."""
    rotation = pin.Quaternion(*wxyz).normalized().matrix()
    return pin.SE3(rotation, np.array(position, dtype=np.float64))


def words(values: ArrayLike) -> str:
    """Numbers between spaces, with every digit."""
    return " ".join(repr(x + 0.0) for x in np.ravel(values).tolist())
