"""Fits sinusoids so that the rate of exp(φ(s)) matches the angular connection.

Adam, on gradients worked out by hand: the model is one layer, and needs no framework.
"""

import numpy as np
from numpy.typing import NDArray
from tqdm import trange

from ..mechanics.rotation_vectors import left_jacobian_slopes, left_jacobians
from ..mechanics.rotations import Array
from .sinusoids import Sinusoids

Tensor = NDArray[np.floating]
WIDTH = 256
_BATCH = 256
_LEARNING_RATE = 3e-3
# So that a posture whose connection is almost zero does not take over the relative error.
_SMALLEST_NORM = 0.05


def train(
    postures: Array,
    targets: Array,
    reference: Array,
    steps: int,
    rng: np.random.Generator,
    projectors: Tensor | None = None,
) -> Sinusoids:
    """`targets` is (k, 3, n): the angular connection at each of the k postures.

    With `projectors`, (k, n, n), only the joint velocities that they keep count.
    """
    count, center = postures.shape[1], postures.mean(axis=0)
    # Outputs are learnt in units of the connection's size, so one learning rate suits all robots.
    unit = float(np.sqrt((targets * targets).sum(axis=(1, 2)).mean()))
    weights = [
        targets.mean(axis=0) / unit,
        rng.normal(size=(WIDTH, count)) * np.sqrt(4.0 / count),
        rng.uniform(-np.pi, np.pi, WIDTH),
        np.zeros((3, WIDTH)),
    ]
    weights32 = [x.astype(np.float32) for x in weights]
    inputs, outputs = (postures - center).astype(np.float32), (targets / unit).astype(np.float32)
    origin = (reference - center).astype(np.float32)
    moments = [(np.zeros_like(x), np.zeros_like(x)) for x in weights32]
    for step in trange(1, steps + 1, desc="fitting", disable=None, leave=False):
        batch = rng.integers(len(inputs), size=_BATCH)
        kept = None if projectors is None else projectors[batch]
        _, gradients = loss_and_gradients(
            weights32, inputs[batch], outputs[batch], origin, unit, kept
        )
        rate = _LEARNING_RATE * min(step / 200, 0.5 + 0.5 * np.cos(np.pi * step / steps))
        rate *= np.sqrt(1.0 - 0.999**step) / (1.0 - 0.9**step)
        for weight, gradient, (mean, square) in zip(weights32, gradients, moments, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient * gradient - square)
            weight -= np.float32(rate) * mean / (np.sqrt(square) + 1e-12)
    linear, frequencies, phases, amplitudes = (x.astype(np.float64) for x in weights32)
    phases = phases + frequencies @ (reference - center)
    return Sinusoids(reference, unit * linear, frequencies, phases, unit * amplitudes)


def loss_and_gradients(
    weights: list[Tensor],
    x: Tensor,
    targets: Tensor,
    origin: Tensor,
    unit: float,
    projectors: Tensor | None = None,
) -> tuple[float, list[Tensor]]:
    """The mean relative error of J_left(φ) ∂φ/∂s, where φ is `unit` × the layer's output."""
    linear, frequencies, phases, amplitudes = weights
    angles, origin_angles = x @ frequencies.T + phases, frequencies @ origin + phases
    sines, cosines = np.sin(angles), np.cos(angles)
    waves = sines - np.sin(origin_angles)
    vector = unit * ((x - origin) @ linear.T + waves @ amplitudes.T)
    products = (amplitudes.T[:, :, None] * frequencies[:, None, :]).reshape(len(phases), -1)
    slope = linear + (cosines @ products).reshape(targets.shape)
    precise = vector.astype(np.float64)  # the Jacobian's closed form cancels in float32
    jacobian = left_jacobians(precise).astype(vector.dtype)
    jacobian_slopes = left_jacobian_slopes(precise).astype(vector.dtype)
    residual = jacobian @ slope - targets
    if projectors is not None:
        residual = residual @ projectors
    errors = np.sqrt((residual * residual).sum(axis=(1, 2)) + 1e-10)
    shares = 1.0 / (
        len(x) * np.maximum(np.sqrt((targets * targets).sum(axis=(1, 2))), _SMALLEST_NORM)
    )

    # d_… is the loss's derivative with respect to ….
    d_residual = residual * (shares / errors)[:, None, None]
    d_slope = jacobian.swapaxes(1, 2) @ d_residual
    d_jacobian = (d_residual @ slope.swapaxes(1, 2)).reshape(-1, 9, 1)
    d_output = unit * (jacobian_slopes.reshape(-1, 3, 9) @ d_jacobian)[..., 0]
    d_flat = d_slope.reshape(len(x), -1)
    d_products = (cosines.T @ d_flat).reshape(len(phases), 3, -1)
    d_waves = d_output @ amplitudes
    d_angles = d_waves * cosines - (d_flat @ products.T) * sines
    d_origin_angles = -d_waves.sum(axis=0) * np.cos(origin_angles)
    return float(errors @ shares), [
        d_slope.sum(axis=0) + d_output.T @ (x - origin),
        d_angles.T @ x
        + np.outer(d_origin_angles, origin)
        + (d_products * amplitudes.T[:, :, None]).sum(axis=1),
        d_angles.sum(axis=0) + d_origin_angles,
        d_output.T @ waves + (d_products * frequencies[:, None, :]).sum(axis=2).T,
    ]
