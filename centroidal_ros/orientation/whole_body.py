"""A whole-body orientation: a rotation that depends on posture alone."""

from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..errors import CentroidalError, quoted
from ..mechanics.arrays import evaluate, one_by_one, samples
from ..mechanics.rotations import Array, to_rows
from .file import OrientationFile
from .sinusoids import Sinusoids

if TYPE_CHECKING:
    from ..model.tree import Tree
    from ..robot import Robot


class IntegratedRotation:
    """The rotation of a flat robot whose connection varies, integrated from the stored URDF.

    It alone needs Pinocchio, which is why that is imported late.
    """

    def __init__(self, file: OrientationFile) -> None:
        from ..mechanics.engine import Engine

        locks = dict(zip(file.locked_names, file.locked_positions.tolist(), strict=True))
        self.engine = Engine(file.urdf, locks)
        self._reference = file.reference
        check_robot(file, self.engine.tree)

    def rotation(self, s: Array) -> Any:
        """As `Sinusoids.rotation`."""
        from ..mechanics.flatness import flat_rotation

        rotations = one_by_one(partial(flat_rotation, self.engine, self._reference))(s)
        return rotations if s.ndim == 1 else rotations.T

    def jacobian(self, s: Array) -> Array:
        """As `Sinusoids.jacobian`."""
        return self.engine.shapes(s).angular_connection()


def rotation_function(file: OrientationFile) -> Sinusoids | IntegratedRotation:
    if file.urdf:
        return IntegratedRotation(file)
    return Sinusoids(file.reference, file.linear, file.frequencies, file.phases, file.amplitudes)


def check_robot(file: OrientationFile, tree: "Tree") -> None:
    """Refuse a model that was fitted to another robot, or with other joints locked."""
    if file.fingerprint != tree.fingerprint():
        raise CentroidalError(
            f"the orientation model is of another robot: the kinematics or inertia of its "
            f"{file.robot_name!r} differ from those of this {tree.name!r}. "
            "Run `centroidal fit` on this robot's file."
        )
    locks = dict(zip(file.locked_names, file.locked_positions.tolist(), strict=True))
    if locks != tree.locked or tuple(file.joint_names) != tree.joint_names:
        wanted = quoted((f"{name}={position!r}" for name, position in locks.items()), len(locks))
        raise CentroidalError(
            f"the orientation model was fitted with other locked joints: {wanted}. "
            "Lock just those, or run `centroidal fit` with --lock."
        )


class WholeBodyOrientation:
    """An orientation of the whole robot that depends on its posture alone, and so cannot drift.

    `centroidal fit` makes it, and `load` reads its file. Its rate is as near to the robot's
    connection as the fit could make it. `s` holds the positions of `joint_names`, in rad or m, and
    may have any leading axes, shown as "…".

    Attributes:
        joint_names: the n joints, in the order of `s`.
        reference: (n,), the posture at which the rotation is the identity.
        region: (n, 2), the lower and upper positions between which it was fitted.
        exact: whether the robot is flat. The rate then equals the connection everywhere.
    """

    def __init__(self, file: OrientationFile) -> None:
        """Not for callers: use `load`."""
        self._function = rotation_function(file)
        self._size = file.reference.shape
        self.joint_names: list[str] = list(file.joint_names)
        self.reference: Array = file.reference.copy()
        self.region: Array = file.region.copy()
        self.exact: bool = file.exact

    @classmethod
    def load(
        cls, path: str | PathLike[str], robot: "Robot | None" = None
    ) -> "WholeBodyOrientation":
        """Read the .npz file that `centroidal fit` wrote.

        Args:
            path: the file.
            robot: if given, a model of other kinematics, inertia or locked joints is refused.

        Raises:
            CentroidalError: also if the file is missing or damaged.
        """
        file = OrientationFile.load(path)
        if robot is not None:
            check_robot(file, robot._engine.tree)
        return cls(file)

    def rotation(self, s: ArrayLike) -> Array:
        """(…, 3, 3): R(s), the whole-body frame's orientation in the root link, at `s`, (…, n).

        Its orientation in the world is that of the root link times this.
        """
        rotation, postures = self._function.rotation, samples(s, "s", self._size)
        return evaluate(lambda s: to_rows(rotation(s)), (3, 3), postures)

    def jacobian(self, s: ArrayLike) -> Array:
        """(…, 3, n): the exact Jacobian of `rotation` at `s`, (…, n). Column i is (∂R/∂sᵢ Rᵀ)^∨.

        With ω the root link's angular velocity, the whole-body frame turns at ω + jacobian · ṡ, all
        in the root link's axes.
        """
        return evaluate(self._function.jacobian, (3, *self._size), samples(s, "s", self._size))
