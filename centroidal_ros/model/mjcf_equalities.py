"""Sorts the equalities of a compiled MuJoCo model: mimic joints, constraints and outer forces."""

from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import CentroidalError, quoted
from .mjcf_robot import MjcfRobot, name_of

_SWITCH_OFF = (
    'Set active="false" on it in a copy of the file: the momentum is then still exact, but the '
    "curvature counts motions that it forbids."
)
_POLYNOMIAL_TERMS = 5


class Coupling(NamedTuple):
    """A joint's position is multiplier × its leader's + offset. With no leader it is held still."""

    leader: int | None
    multiplier: float
    offset: float


class Waypoint(NamedTuple):
    """A point of a spatial tendon, in a body."""

    body: int
    position: Any


class MjcfLength(NamedTuple):
    """A joint's position or a tendon's length. Joints and bodies are given by their ids."""

    coefficients: dict[int, float]
    segments: list[tuple[Waypoint, Waypoint, float]]
    """The straight parts of a spatial tendon, each with the share of its length that counts."""
    wraps: bool
    """It wraps round a geom, whose centre stands for the arc in `segments`."""
    reference: float
    """Its value at `qpos0`."""

    def bodies(self, model: Any) -> list[int]:
        of_joints = [int(model.jnt_bodyid[joint]) for joint in self.coefficients]
        return of_joints + [point.body for segment in self.segments for point in segment[:2]]


class MjcfPolynomial(NamedTuple):
    """MuJoCo's joint or tendon equality: y − y₀ = a₀ + a₁ (x − x₀) + …, about the references."""

    name: str
    y: MjcfLength
    x: MjcfLength
    coefficients: list[float]


class MjcfEqualities:
    """The equalities that act when the model starts.

    One that ties the robot to something outside it is an outer force, as a contact is, and is left
    out. But for a robot that is bolted down, the ground is one more link of a closed chain.

    Attributes:
        couplings: by joint, from the linear equalities of one or two joints.
        polynomials: the other joint and tendon equalities.
        closures: the ids of the connect and weld equalities that close a chain.
    """

    def __init__(self, mujoco: Any, model: Any, robot: MjcfRobot) -> None:
        self._mujoco = mujoco
        self._model = model
        self._robot = robot
        self.couplings: dict[int, Coupling] = {}
        self.polynomials: list[MjcfPolynomial] = []
        self.closures: list[int] = []
        disabled = mujoco.mjtDisableBit.mjDSBL_CONSTRAINT, mujoco.mjtDisableBit.mjDSBL_EQUALITY
        if not any(model.opt.disableflags & bit.value for bit in disabled):
            for k in model.eq_active0.nonzero()[0]:
                self._read(model.equality(k))
            self._hold_followers_of_held_joints()

    def is_inner(self, bodies: list[int]) -> bool:
        """Whether what acts between these bodies is the robot's own affair, and no outer force."""
        outside = [body for body in bodies if body not in self._robot.bodies]
        if len(outside) == len(bodies):
            return False
        return not outside or all(map(self._is_ground, (self._robot.root, *outside)))

    def tendon(self, tendon: int) -> MjcfLength:
        model, kinds = self._model, self._mujoco.mjtWrap
        coefficients: dict[int, float] = {}
        branches: list[tuple[float, list[Waypoint]]] = [(1.0, [])]
        wraps = False
        first = model.tendon_adr[tendon]
        for k in range(first, first + model.tendon_num[tendon]):
            kind = kinds(model.wrap_type[k])
            target = int(model.wrap_objid[k])
            if kind == kinds.mjWRAP_JOINT:
                coefficients[target] = coefficients.get(target, 0.0) + float(model.wrap_prm[k])
            elif kind == kinds.mjWRAP_PULLEY:
                branches.append((1.0 / model.wrap_prm[k], []))
            else:
                is_site = kind == kinds.mjWRAP_SITE
                part = model.site(target) if is_site else model.geom(target)
                branches[-1][1].append(Waypoint(int(part.bodyid[0]), part.pos))
                wraps = wraps or not is_site
        segments = [(*ends, share) for share, points in branches for ends in pairwise(points)]
        return MjcfLength(coefficients, segments, wraps, float(model.tendon_length0[tendon]))

    def _read(self, equality: Any) -> None:
        kinds = self._mujoco.mjtEq
        kind = kinds(equality.type[0])
        tag = kind.name.removeprefix("mjEQ_").lower()
        what = f"the {tag} equality {quoted([equality.name]) if equality.name else equality.id}"
        if kind in (kinds.mjEQ_JOINT, kinds.mjEQ_TENDON):
            self._read_polynomial(equality, what)
        elif kind in (kinds.mjEQ_CONNECT, kinds.mjEQ_WELD):
            self._read_closure(equality, what)
        else:
            self._refuse_flex(equality, what)

    def _read_polynomial(self, equality: Any, what: str) -> None:
        is_of_joints = equality.type[0] == self._mujoco.mjtEq.mjEQ_JOINT.value
        length = self._joint if is_of_joints else self.tendon
        y = length(int(equality.obj1id[0]))
        x = MjcfLength({}, [], False, 0.0)
        if equality.obj2id[0] >= 0:
            x = length(int(equality.obj2id[0]))
        if not self.is_inner(y.bodies(self._model) + x.bodies(self._model)):
            return
        if y.wraps or x.wraps:
            raise CentroidalError(
                f"{what} has a tendon that wraps round a geom, and such a tendon's length is not "
                f"computed. {_SWITCH_OFF}"
            )
        coefficients = equality.data[:_POLYNOMIAL_TERMS].tolist()
        polynomial = MjcfPolynomial(equality_name(equality), y, x, coefficients)
        if not self._couple(polynomial):
            self.polynomials.append(polynomial)

    def _read_closure(self, equality: Any, what: str) -> None:
        model = self._model
        bodies = [int(equality.obj1id[0]), int(equality.obj2id[0])]
        if model.eq_objtype[equality.id] == self._mujoco.mjtObj.mjOBJ_SITE.value:
            bodies = model.site_bodyid[bodies].tolist()
        outside = [body for body in bodies if body not in self._robot.bodies]
        if len(outside) == 1 and self._has_joints_above(outside[0]):
            raise CentroidalError(
                f"{what} ties the robot to another moving body, "
                f"{name_of(model.body(outside[0]))!r}. "
                'Make that body a child of the robot, or set active="false" to leave it out.'
            )
        if self.is_inner(bodies):
            self.closures.append(equality.id)

    def _refuse_flex(self, equality: Any, what: str) -> None:
        model, flex = self._model, equality.obj1id[0]
        vertices = model.flex_vertbodyid[model.flex_vertadr[flex] :][: model.flex_vertnum[flex]]
        if own := sorted(set(vertices.tolist()) & set(self._robot.bodies)):
            names = quoted((name_of(model.body(body)) for body in own), 5)
            raise CentroidalError(f"{what} makes a soft body of the bodies {names}. {_SWITCH_OFF}")

    def _joint(self, joint: int) -> MjcfLength:
        return MjcfLength({joint: 1.0}, [], False, float(self._model.joint(joint).qpos0[0]))

    def _couple(self, polynomial: MjcfPolynomial) -> bool:
        """Make a mimic joint, or a held one, of a linear equality. False if it cannot be one."""
        _, y, x, (constant, slope, *higher) = polynomial
        if y.segments or x.segments or (x.coefficients and any(higher)):
            return False
        # Σ factor × position = total.
        total = constant + y.reference - slope * x.reference
        factors = {joint: factor for joint, factor in y.coefficients.items() if factor}
        for joint, factor in x.coefficients.items():
            factors[joint] = factors.get(joint, 0.0) - slope * factor
        if len(factors) > 2:
            return False
        for follower, factor in factors.items():
            leader = next((joint for joint in factors if joint != follower), None)
            if factor and follower not in self.couplings and not self._follows(leader, follower):
                multiplier = 0.0 if leader is None else -factors[leader] / factor
                self.couplings[follower] = Coupling(leader, multiplier, total / factor)
                return True
        return False

    def _follows(self, joint: int | None, leader: int) -> bool:
        while joint is not None and joint in self.couplings:
            joint = self.couplings[joint].leader
        return joint == leader

    def _hold_followers_of_held_joints(self) -> None:
        held = [joint for joint, coupling in self.couplings.items() if coupling.leader is None]
        while held:
            joint = held.pop()
            for follower, (leader, multiplier, offset) in self.couplings.items():
                if leader == joint:
                    position = multiplier * self.couplings[joint].offset + offset
                    self.couplings[follower] = Coupling(None, 0.0, position)
                    held.append(follower)

    def _has_joints_above(self, body: int) -> bool:
        return bool(self._model.body_dofnum[self._model.body_weldid[body]])

    def _is_ground(self, body: int) -> bool:
        is_mocap = self._model.body_mocapid[self._model.body_rootid[body]] >= 0
        return not (is_mocap or self._has_joints_above(body))


def equality_name(equality: Any) -> str:
    return equality.name.strip() or f"equality_{equality.id}"
