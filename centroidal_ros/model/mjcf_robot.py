"""Which bodies of a compiled MuJoCo scene are the robot, and which of its joints are coupled.

What a tree of joints cannot describe is refused here, by name.
"""

from collections.abc import Iterable
from math import hypot
from typing import Any, NamedTuple

from ..errors import CentroidalError, quoted
from .tree import MAX_MOVING_JOINTS

_LEVEL = 1e-6  # rad; gravity that leans by less is vertical
_SWITCH_OFF = (
    'Set active="false" on it in a copy of the file. Its joints then count as independent: '
    "the momentum from qpos and qvel is still exact, but the curvature is that of the open tree."
)


class Coupling(NamedTuple):
    """A joint's position is multiplier × its leader's + offset. With no leader it is held still."""

    leader: int | None
    multiplier: float
    offset: float


class MjcfRobot:
    """The robot in a scene. Bodies and joints are given by their ids in the `MjModel`.

    Attributes:
        bodies: the robot's bodies, each after its parent. The world is never among them.
        root: the body that is the root link. It is the world, 0, if the robot hangs from that by
            revolute or prismatic joints, or is bolted to it in several places.
        couplings: by joint, from the joint equalities.
        gravity: the scene's, as a vector in m/s².
        warnings: what was left out, or is doubtful.
    """

    def __init__(self, mujoco: Any, model: Any) -> None:
        self._mujoco, self._model = mujoco, model
        self._joint_kinds = [mujoco.mjtJoint(kind) for kind in model.jnt_type]
        self._free_trees = self._trees(model.jnt_bodyid[self._joints_of_kind("mjJNT_FREE")])
        self._moving_trees = self._trees(model.jnt_bodyid)
        trees = self._robot_trees()
        self._is_floating = any(map(self._floats, trees))
        if len(trees) > 1 and self._is_floating:
            raise CentroidalError(
                f"the MJCF has several robots, with the root bodies {self._body_names(trees)}. "
                "Give a file with one of them."
            )
        self.bodies = [k for k in range(model.nbody) if model.body_rootid[k] in trees]
        self._check_size()
        first = self.bodies[0]
        is_own_root = self._is_floating or (len(trees) == 1 and not model.body_jntnum[first])
        self.root = first if is_own_root else 0
        is_weightless = model.opt.disableflags & mujoco.mjtDisableBit.mjDSBL_GRAVITY.value
        self.gravity = (0.0, 0.0, 0.0) if is_weightless else tuple(model.opt.gravity.tolist())
        self.warnings = list(self._warnings(trees))
        self.couplings: dict[int, Coupling] = {}
        disabled = mujoco.mjtDisableBit.mjDSBL_CONSTRAINT, mujoco.mjtDisableBit.mjDSBL_EQUALITY
        if not any(model.opt.disableflags & bit.value for bit in disabled):
            for k in model.eq_active0.nonzero()[0]:
                self._read_equality(model.equality(k))
            self._hold_followers_of_held_joints()

    def _robot_trees(self) -> set[int]:
        """The trees with actuators; failing that, those with joints; failing that, all.

        Beside one that floats, the others are scenery, or placeholders for motors that it lacks.
        """
        model = self._model
        free = self._joints_of_kind("mjJNT_FREE")
        actuated = self._trees(b for k in range(model.nu) for b in self._actuated_bodies(k))
        jointed = self._trees(b for k, b in enumerate(model.jnt_bodyid) if k not in free)
        trees = actuated or jointed or self._free_trees or self._trees(range(model.nbody))
        if not trees:
            raise CentroidalError("the MJCF has no <body>. Give the file of a robot or its scene.")
        return trees & self._free_trees or trees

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
                f"moving bodies, {self._body_names(others)}. Their momentum is not counted."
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

    def _read_equality(self, equality: Any) -> None:
        model, kinds = self._model, self._mujoco.mjtEq
        kind, bodies = kinds(equality.type[0]), self._constrained_bodies(equality)
        outside = [body for body in bodies if body not in self.bodies]
        if len(outside) == len(bodies):
            return
        tag = kind.name.removeprefix("mjEQ_").lower()
        what = f"the {tag} equality {quoted([equality.name]) if equality.name else equality.id}"
        if kind == kinds.mjEQ_JOINT:
            if not outside:  # a joint outside the robot acts on it as any outer force does
                self._couple(equality, what)
        elif kind not in (kinds.mjEQ_CONNECT, kinds.mjEQ_WELD):
            raise CentroidalError(
                f"{what} ties the bodies {self._body_names(bodies)} together, which no mimic "
                f"joint can describe. {_SWITCH_OFF}"
            )
        elif self._trees(outside) & self._moving_trees:
            raise CentroidalError(
                f"{what} ties the robot to another moving body, {self._body_names(outside)}. "
                'Make that body a child of the robot, or set active="false" to leave it out.'
            )
        elif not outside or not (self._is_floating or self._floats(model.body_rootid[outside[0]])):
            raise CentroidalError(
                f"{what} makes a closed chain through the bodies {self._body_names(bodies)}. "
                + _SWITCH_OFF
            )

    def _couple(self, equality: Any, what: str) -> None:
        """MuJoCo's constraint is y − y₀ = a₀ + a₁ (x − x₀) + …, with x₀ and y₀ the `ref`s."""
        model, follower, leader = self._model, int(equality.obj1id[0]), int(equality.obj2id[0])
        constant, multiplier, *higher = equality.data[:5].tolist()
        offset = constant + model.joint(follower).qpos0[0]
        if leader < 0:
            coupling = Coupling(None, 0.0, offset)
        elif any(higher):
            names = quoted(name_of(model.joint(k)) for k in (follower, leader))
            raise CentroidalError(
                f"{what} couples the joints {names} by a polynomial, and a mimic joint is "
                f"linear. {_SWITCH_OFF}"
            )
        else:
            offset -= multiplier * model.joint(leader).qpos0[0]
            coupling = Coupling(leader, multiplier, offset)
            if follower in self.couplings and multiplier:  # it has a leader, so it leads the other
                reverse = Coupling(follower, 1.0 / multiplier, -offset / multiplier)
                follower, coupling = leader, reverse
        if self.couplings.setdefault(follower, coupling) != coupling:
            raise CentroidalError(
                f"{what} sets joint {name_of(model.joint(follower))!r}, which another equality "
                "sets too. Keep one of them."
            )

    def _hold_followers_of_held_joints(self) -> None:
        held = [joint for joint, coupling in self.couplings.items() if coupling.leader is None]
        while held:
            joint = held.pop()
            for follower, (leader, multiplier, offset) in self.couplings.items():
                if leader == joint:
                    position = multiplier * self.couplings[joint].offset + offset
                    self.couplings[follower] = Coupling(None, 0.0, position)
                    held.append(follower)

    def _constrained_bodies(self, equality: Any) -> list[int]:
        model, kinds = self._model, self._mujoco.mjtEq
        kind = kinds(equality.type[0])
        ids = [k for k in (equality.obj1id[0], equality.obj2id[0]) if k >= 0]
        if kind == kinds.mjEQ_JOINT:
            return list(model.jnt_bodyid[ids])
        if kind == kinds.mjEQ_TENDON:
            return [body for tendon in ids for body in self._tendon_bodies(tendon)]
        if kind not in (kinds.mjEQ_CONNECT, kinds.mjEQ_WELD):  # the rest are of flexes
            vertices = model.flex_vertbodyid[model.flex_vertadr[ids[0]] :]
            return [body for body in vertices[: model.flex_vertnum[ids[0]]] if body >= 0]
        of_sites = model.eq_objtype[equality.id] == self._mujoco.mjtObj.mjOBJ_SITE.value
        return list(model.site_bodyid[ids]) if of_sites else ids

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
