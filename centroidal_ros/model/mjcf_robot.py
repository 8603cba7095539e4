"""Which bodies of a compiled MuJoCo scene are the robot."""

from collections.abc import Iterable
from math import hypot
from typing import Any

from ..errors import CentroidalError, quoted
from .tree import MAX_MOVING_JOINTS

_LEVEL = 1e-6  # rad; gravity that leans by less is vertical


class MjcfRobot:
    """The robot in a scene. Bodies and joints are given by their ids in the `MjModel`.

    Attributes:
        bodies: the robot's bodies, each after its parent. The world is never among them.
        root: the body that is the root link. It is the world, 0, if the robot hangs from that by
            joints that are not free, or is bolted to it in several places.
        gravity: the scene's, as a vector in m/s².
        warnings: what was left out, or is doubtful.
    """

    def __init__(self, mujoco: Any, model: Any) -> None:
        self._mujoco, self._model = mujoco, model
        self._joint_kinds = [mujoco.mjtJoint(kind) for kind in model.jnt_type]
        self._free_trees = self._trees(model.jnt_bodyid[self._joints_of_kind("mjJNT_FREE")])
        self._moving_trees = self._trees(model.jnt_bodyid)
        trees = self._robot_trees()
        is_floating = any(map(self._floats, trees))
        if len(trees) > 1 and is_floating:
            raise CentroidalError(
                f"the MJCF has several robots, with the root bodies {self._body_names(trees)}. "
                "Give a file with one of them."
            )
        self.bodies = [k for k in range(model.nbody) if model.body_rootid[k] in trees]
        self._check_size()
        first = self.bodies[0]
        is_own_root = is_floating or (len(trees) == 1 and not model.body_jntnum[first])
        self.root = first if is_own_root else 0
        is_weightless = model.opt.disableflags & mujoco.mjtDisableBit.mjDSBL_GRAVITY.value
        self.gravity = (0.0, 0.0, 0.0) if is_weightless else tuple(model.opt.gravity.tolist())
        self.warnings = list(self._warnings(trees))

    def _robot_trees(self) -> set[int]:
        """The trees with actuators; failing that, those with joints; failing that, all.

        Beside a larger one that floats, others are scenery, or placeholders for absent motors.
        """
        model = self._model
        free = self._joints_of_kind("mjJNT_FREE")
        actuated = self._trees(b for k in range(model.nu) for b in self._actuated_bodies(k))
        jointed = self._trees(b for k, b in enumerate(model.jnt_bodyid) if k not in free)
        trees = actuated or jointed or self._free_trees or self._trees(range(model.nbody))
        if not trees:
            raise CentroidalError("the MJCF has no <body>. Give the file of a robot or its scene.")
        tree_of_dof = model.body_rootid[model.dof_bodyid].tolist()
        floating = trees & self._free_trees
        largest = max(trees, key=lambda tree: (tree_of_dof.count(tree), tree in floating))
        return floating if largest in floating else trees

    def _check_size(self) -> None:
        count = int(self._model.body_jntnum[self.bodies].sum())
        if count > MAX_MOVING_JOINTS + 1:  # one may be the free joint
            raise CentroidalError(
                f"the robot has {count} joints, over the limit of {MAX_MOVING_JOINTS}. "
                "Remove some of them."
            )

    def _warnings(self, trees: set[int]) -> Iterable[str]:
        if others := self._moving_trees - trees:
            yield (
                f"the robot is taken to be {self._body_names(trees)}, without the scene's other "
                f"moving bodies, {self._body_names(others)}. They have columns in qpos too, so "
                "read MuJoCo's states with Robot.read_mujoco."
            )
        if self._has_lost_its_trunk(trees):
            yield (
                f"the bodies {self._body_names(trees)} hang from the world, which has no mass, so "
                "a trunk that was merged into the world is missing. If that trunk can move, put "
                "it in a <body> with a <freejoint/>."
            )
        x, y, z = self.gravity
        if hypot(x, y) > _LEVEL * abs(z):
            yield (
                f"the file's gravity, ({x:g}, {y:g}, {z:g}) m/s², is not vertical, and the force, "
                "the ZMP and the capture point use only its z. For those, turn the scene so that "
                "gravity is along −z."
            )

    def _has_lost_its_trunk(self, trees: set[int]) -> bool:
        """As when MuJoCo reads a URDF with no floating joint: it merges the root into the world.

        The limbs then hang from the world by hinges. A lone one must start inside a world's geom,
        since otherwise it is a plain pendulum.
        """
        model, kinds = self._model, self._mujoco.mjtJoint
        firsts = [model.body_jntadr[tree] for tree in trees if model.body_jntnum[tree]]
        limbs = [k for k in firsts if self._joint_kinds[k] in (kinds.mjJNT_HINGE, kinds.mjJNT_BALL)]
        if len(limbs) != 1:
            return len(limbs) > 1
        start = model.body_pos[model.jnt_bodyid[limbs[0]]]
        geoms = (model.geom_bodyid == 0).nonzero()[0]
        return any(hypot(*(model.geom_pos[k] - start)) < model.geom_rbound[k] for k in geoms)

    def _actuated_bodies(self, actuator: int) -> list[int]:
        model, kinds = self._model, self._mujoco.mjtTrn
        kind, target = kinds(model.actuator_trntype[actuator]), model.actuator_trnid[actuator, 0]
        if kind in (kinds.mjTRN_JOINT, kinds.mjTRN_JOINTINPARENT):
            return [model.jnt_bodyid[target]]
        if kind in (kinds.mjTRN_SITE, kinds.mjTRN_SLIDERCRANK):
            return [model.site_bodyid[target]]
        return self._tendon_bodies(target) if kind == kinds.mjTRN_TENDON else []

    def _tendon_bodies(self, tendon: int) -> list[int]:
        model, kinds = self._model, self._mujoco.mjtWrap
        owners = {kinds.mjWRAP_JOINT: model.jnt_bodyid, kinds.mjWRAP_SITE: model.site_bodyid}
        parts = (model.tendon_adr[tendon] + k for k in range(model.tendon_num[tendon]))
        wraps = ((kinds(model.wrap_type[k]), model.wrap_objid[k]) for k in parts)
        return [owners[kind][k] for kind, k in wraps if kind in owners]

    def _joints_of_kind(self, name: str) -> list[int]:
        return [k for k, kind in enumerate(self._joint_kinds) if kind.name == name]

    def _trees(self, bodies: Iterable[int]) -> set[int]:
        """The children of the world from which these bodies hang."""
        return {int(self._model.body_rootid[body]) for body in bodies} - {0}

    def _floats(self, tree: int) -> bool:
        """Whether a child of the world has a free joint, or is moved about as a mocap body."""
        return tree in self._free_trees or self._model.body_mocapid[tree] >= 0

    def _body_names(self, bodies: Iterable[int]) -> str:
        return quoted((name_of(self._model.body(k)) for k in sorted(set(bodies))), 5)


def name_of(part: Any) -> str:
    """The name of a body or a joint. One that has none is called as "body_3" or "joint_3"."""
    return part.name.strip() or f"{'joint' if hasattr(part, 'axis') else 'body'}_{part.id}"
