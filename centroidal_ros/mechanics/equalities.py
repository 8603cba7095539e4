"""Each kind of constraint as a function of the joints, φ(s), with its Jacobian."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ..model.constraints import Anchor, Closure, Equality, Length, Polynomial
from ..model.tree import Tree
from .rotations import Array, from_matrix, hat, log, to_matrix


class LinkJacobian(NamedTuple):
    """A frame's pose in the root link, and how the joints move it, in the root link's axes."""

    position: Array
    rotation: Array
    linear: Array
    """(3, n): the velocity of its origin for a unit of each joint velocity."""
    angular: Array
    """(3, n)."""


Kinematics = Callable[[Sequence[str], Array], list[LinkJacobian]]
"""`Engine.link_jacobians`."""

Residual = Callable[[Array], tuple[Array, Array]]
"""From s, (n,), to φ, (m,), and ∂φ/∂s, (m, n). All of its rows have one unit."""


def residuals(equality: Equality, tree: Tree, kinematics: Kinematics) -> list[Residual]:
    """The functions that are zero where this equality holds."""
    if isinstance(equality, Polynomial):
        return [_PolynomialResidual(equality, tree, kinematics)]
    closure = _ClosureResiduals(equality, kinematics)
    return [closure.gap, closure.twist] if equality.is_weld else [closure.gap]


def linear_form(coefficients: Mapping[str, float], tree: Tree) -> tuple[Array, float]:
    """Σ coefficient × position, over joints that may be mimics or locked, as row · s + constant."""
    row = np.zeros(len(tree.joint_names))
    constant = 0.0
    for name, coefficient in coefficients.items():
        drive = tree.drives[name]
        constant += coefficient * drive.offset
        if drive.leader is not None:
            row[tree.joint_names.index(drive.leader)] += coefficient * drive.multiplier
    return row, constant


class LengthFunction:
    """From s, (n,), to a `Length` and its gradient, (n,)."""

    def __init__(self, length: Length, tree: Tree, kinematics: Kinematics) -> None:
        self._row, constant = linear_form(length.coefficients, tree)
        self._constant = constant + length.offset
        self._shares = [segment.share for segment in length.segments]
        self._ends = _Anchors([x for y in length.segments for x in (y.start, y.end)], kinematics)

    def __call__(self, s: Array) -> tuple[float, Array]:
        length = self._constant + float(self._row @ s)
        gradient = self._row
        ends = self._ends.at(s) if self._shares else []
        for share, start, end in zip(self._shares, ends[::2], ends[1::2], strict=True):
            line = end.position - start.position
            if distance := float(np.linalg.norm(line)):
                length += share * distance
                gradient = gradient + share / distance * line @ (end.linear - start.linear)
        return length, gradient


class _Anchors:
    def __init__(self, anchors: Sequence[Anchor], kinematics: Kinematics) -> None:
        self._kinematics = kinematics
        self._links = [anchor.link for anchor in anchors]
        self._poses = [(np.array(x.position), to_matrix(x.orientation)) for x in anchors]

    def at(self, s: Array) -> list[LinkJacobian]:
        frames = []
        links = self._kinematics(self._links, s)
        for link, (position, rotation) in zip(links, self._poses, strict=True):
            lever = link.rotation @ position
            linear = link.linear - hat(lever.tolist()) @ link.angular
            frames.append(
                LinkJacobian(link.position + lever, link.rotation @ rotation, linear, link.angular)
            )
        return frames


class _ClosureResiduals:
    """The first anchor as the second sees it.

    A joint that carries both then has no part in it, even where the chain is not quite closed.
    """

    def __init__(self, closure: Closure, kinematics: Kinematics) -> None:
        self._anchors = _Anchors((closure.first, closure.second), kinematics)

    def gap(self, s: Array) -> tuple[Array, Array]:
        first, second = self._anchors.at(s)
        gap = first.position - second.position
        jacobian = first.linear - second.linear + hat(gap.tolist()) @ second.angular
        return gap @ second.rotation, second.rotation.T @ jacobian

    def twist(self, s: Array) -> tuple[Array, Array]:
        """The Jacobian is that of the relative angular velocity: exact where the weld holds."""
        first, second = self._anchors.at(s)
        twist = log(from_matrix((second.rotation.T @ first.rotation).tolist()))
        return np.array(twist), second.rotation.T @ (first.angular - second.angular)


class _PolynomialResidual:
    def __init__(self, equality: Polynomial, tree: Tree, kinematics: Kinematics) -> None:
        self._y = LengthFunction(equality.y, tree, kinematics)
        self._x = LengthFunction(equality.x, tree, kinematics)
        self._coefficients = np.array(equality.coefficients)
        self._slopes = polyder(self._coefficients)

    def __call__(self, s: Array) -> tuple[Array, Array]:
        y, y_gradient = self._y(s)
        x, x_gradient = self._x(s)
        gradient = y_gradient - polyval(x, self._slopes) * x_gradient
        return np.array([y - polyval(x, self._coefficients)]), gradient[None]
