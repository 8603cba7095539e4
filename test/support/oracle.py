"""iDynTree, as the outside reference."""

import numpy as np
import pytest


class Oracle:
    def __init__(self, urdf, joint_names, root, representation="body"):
        self._idt = idt = pytest.importorskip("idyntree.bindings", reason="no iDynTree")
        loader = idt.ModelLoader()
        assert loader.loadReducedModelFromString(urdf, list(joint_names), "urdf")
        self.kin = idt.KinDynComputations()
        assert self.kin.loadRobotModel(loader.model())
        self._count, self._root = len(joint_names), root
        # iDynTree turns a massless root into a frame on its child.
        model = self.kin.model()
        base = model.getLinkName(model.getFrameLink(model.getFrameIndex(root)))
        assert self.kin.setFloatingBase(base)
        self._base_in_root = self._matrix(self.kin.getRelativeTransform(root, base))
        names = {"body": "BODY_FIXED", "mixed": "MIXED", "inertial": "INERTIAL_FIXED"}
        self.kin.setFrameVelocityRepresentation(
            getattr(idt, f"{names[representation]}_REPRESENTATION")
        )

    @staticmethod
    def _matrix(transform):
        return transform.asHomogeneousTransform().toNumPy()

    def set(self, s, s_dot=None, base_pose=None, base_velocity=(0,) * 6):
        assert np.allclose(self._base_in_root, np.eye(4)), "choose a robot whose root has mass"
        assert self.kin.setRobotState(
            np.eye(4) if base_pose is None else base_pose,
            np.array(s, float),
            np.array(base_velocity, float),
            np.zeros(self._count) if s_dot is None else np.array(s_dot, float),
            np.array([0, 0, -9.81]),
        )
        return self

    def mass_matrix(self):
        matrix = self._idt.MatrixDynSize(self._count + 6, self._count + 6)
        assert self.kin.getFreeFloatingMassMatrix(matrix)
        return matrix.toNumPy()

    def connection(self, s):
        matrix = self.set(s).mass_matrix()
        return np.linalg.solve(matrix[:6, :6], matrix[:6, 6:])

    def link_motion(self, name):
        """The pose in the world, and the velocity in the present representation."""
        return self._matrix(self.kin.getWorldTransform(name)), self.kin.getFrameVel(name).toNumPy()
