"""Makes a whole-body orientation: exact for a flat robot, fitted for a curved one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..clock import SECOND
from ..errors import CentroidalError
from ..mechanics.arrays import evaluate, samples
from ..mechanics.engine import Engine
from ..mechanics.flatness import survey
from ..mechanics.rotations import Array, turn_between
from ..tracking.events import Sink, Wanted
from ..tracking.tick import Tick
from .file import OrientationFile
from .sinusoids import Sinusoids
from .training import Tensor, train
from .whole_body import rotation_function

NEIGHBOURHOOD = 0.05
"""In rad or m: the standard deviation of the samples about a recorded posture."""
_TRAINING_NUMBERS = 6_000_000
_MAX_TRAINING, _HELD_OUT, _HELD_OUT_EXACT = 200_000, 2000, 20
_MAX_CLOSED = 4000  # training postures of a robot with linkages, which are slow to close
_MAX_RECORDED = 40_000
_BLOCKS, _EVERY = 20, 5


class RecordedPostures(Sink):
    """Collects the postures between two times of a replay, thinned evenly to bound the memory."""

    wants = Wanted(time=True)

    def __init__(self, start: float, end: float) -> None:
        self._span = start * SECOND, end * SECOND
        self._first_time: int | None = None
        self._time = 0
        self._seen, self._stride = 0, 1
        self.postures: list[Array] = []

    def set_time(self, nanoseconds: int) -> None:
        self._time = nanoseconds

    def add_tick(self, tick: Tick) -> None:
        if self._first_time is None:
            self._first_time = self._time
        if not self._span[0] <= self._time - self._first_time <= self._span[1]:
            return
        if self._seen % self._stride == 0:
            self.postures.append(tick.motion.shape.s)
        self._seen += 1
        if len(self.postures) == _MAX_RECORDED:
            self.postures, self._stride = self.postures[::2], 2 * self._stride


class Errors(NamedTuple):
    """‖rate − 𝒜_angular‖_F / ‖𝒜_angular‖_F over held-out postures."""

    mean: float
    worst: float


@dataclass(frozen=True)
class Fit:
    file: OrientationFile
    errors: Errors
    constant_errors: Errors
    held_out: int


def fit_orientation(
    engine: Engine, recorded: list[Array] | None, reference: Array | None, steps: int, seed: int
) -> Fit:
    """Fit about the recorded postures, or else over the joint limits, and test on others."""
    tree, rng = engine.tree, np.random.default_rng(seed)
    is_flat = survey(engine).is_flat
    count = 2000 if is_flat else min(_MAX_TRAINING, _TRAINING_NUMBERS // len(tree.joint_names))
    linkages = engine.linkages
    held_out_count = _HELD_OUT
    if linkages:
        count = _HELD_OUT_EXACT if is_flat else _MAX_CLOSED
        held_out_count = _HELD_OUT_EXACT if is_flat else _MAX_CLOSED // 10
    if recorded is None:
        region = tree.limits()
        training = linkages.sample(count, rng)
        held_out = linkages.sample(held_out_count, rng)
    else:
        region, training, held_out = _around(np.array(recorded), count, held_out_count, rng)
        training, held_out = _closed(engine, training), _closed(engine, held_out)
    if reference is None:
        reference = linkages.posture({}) if recorded is None else recorded[0]
    projectors = _projectors(engine, training)
    targets = _connections(engine, training)
    varies = abs(targets - targets[0]).max(initial=0.0) > 1e-10 * abs(targets).max(initial=0.0)
    if is_flat:
        # A constant connection needs no integration: F(s) = exp(𝒜 (s − reference)).
        none = np.zeros((0, len(reference))), np.zeros(0), np.zeros((3, 0))
        model, held_out = Sinusoids(reference, targets[0], *none), held_out[:_HELD_OUT_EXACT]
    else:
        model = train(training, targets, reference, steps, rng, projectors)
    file = OrientationFile(
        robot_name=tree.name,
        fingerprint=tree.fingerprint(),
        joint_names=list(tree.joint_names),
        locked_names=list(tree.locked),
        locked_positions=np.array(list(tree.locked.values()), dtype=np.float64),
        reference=reference,
        region=region,
        exact=is_flat,
        linear=model.linear,
        frequencies=model.frequencies,
        phases=model.phases,
        amplitudes=model.amplitudes,
        urdf=engine.urdf if is_flat and (varies or linkages) else "",
    )
    truth, constant = _connections(engine, held_out), _best_constant(targets[:20_000])
    rates = _rates(file, held_out)
    if (kept := _projectors(engine, held_out)) is not None:
        rates, truth, constant = rates @ kept, truth @ kept, constant @ kept
    return Fit(file, _errors(rates, truth), _errors(constant, truth), len(truth))


def _closed(engine: Engine, postures: Array) -> Array:
    """The closed posture near each of these, where there is one."""
    closed = [s for s in map(engine.linkages.close, postures) if s is not None]
    if not closed:
        raise CentroidalError(
            "the model's equalities hold near none of the bag's postures. Give this robot's bag."
        )
    return np.array(closed)


def _projectors(engine: Engine, postures: Array) -> Tensor | None:
    """(k, n, n): they keep the joint velocities that the equalities allow. None without any."""
    if not engine.linkages:
        return None
    return np.array([engine.linkages.projector(s) for s in postures], dtype=np.float32)


def _around(
    recorded: Array, count: int, held_out_count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The region, and samples to train and to test on, from different parts of the recording."""
    if len(recorded) < _BLOCKS:
        raise CentroidalError(
            f"the bag gives {len(recorded)} postures. Give a longer bag, or a wider --span."
        )
    is_held_out = np.arange(len(recorded)) * _BLOCKS // len(recorded) % _EVERY == _EVERY // 2
    margin = 3.0 * NEIGHBOURHOOD
    region = np.stack((recorded.min(axis=0) - margin, recorded.max(axis=0) + margin), axis=1)
    training, held_out = (
        rng.choice(rows, size) + rng.normal(0.0, NEIGHBOURHOOD, (size, len(region)))
        for rows, size in ((recorded[~is_held_out], count), (recorded[is_held_out], held_out_count))
    )
    return region, training, held_out


def _connections(engine: Engine, postures: Array) -> Array:
    """(k, 3, n): the angular connection at each posture."""
    size = postures.shape[1:]
    batch = samples(postures, "s", size)
    return evaluate(lambda s: engine.shapes(s).angular_connection(), (3, *size), batch)


def _rates(file: OrientationFile, postures: Array) -> Array:
    function = rotation_function(file)
    if isinstance(function, Sinusoids):
        return function.jacobian(postures)
    # This kind's Jacobian is the connection itself, so its rotation is what must be tested.
    steps = 1e-5 * np.eye(postures.shape[1])
    turns = [
        [turn_between(function.rotation(s - d), function.rotation(s + d)) for d in steps]
        for s in postures
    ]
    return np.array(turns).swapaxes(1, 2) / 2e-5


def _sizes(matrices: Array) -> Array:
    # A connection below rounding counts as zero: a prismatic joint through the centre of mass.
    return np.maximum(np.sqrt((matrices * matrices).sum(axis=(1, 2))), 1e-9)


def _errors(rates: Array, truth: Array) -> Errors:
    relative = np.sqrt(((rates - truth) ** 2).sum(axis=(1, 2))) / _sizes(truth)
    return Errors(float(relative.mean()), float(relative.max()))


def _best_constant(targets: Array) -> Array:
    """The matrix with the least mean relative error, by Weiszfeld's iteration."""
    constant, sizes = targets.mean(axis=0), _sizes(targets)
    for _ in range(30):
        weights = 1.0 / (sizes * _sizes(targets - constant))
        constant = np.tensordot(weights / weights.sum(), targets, axes=1)
    return constant
