"""Puts the noise on the momentum's rate into words, under the key noisy_rate."""

from math import inf, pi, sqrt
from typing import NamedTuple

from ..base.sources import source_class
from ..checks.problems import Kind
from ..settings import Settings
from .noise import RateNoise


class NoiseFinding(NamedTuple):
    kind: Kind
    cause: str
    remedy: str


def noise_finding(noise: RateNoise, settings: Settings, is_log: bool) -> NoiseFinding | None:
    """What the filter costs and leaves, and what would do better. None for clean input.

    With `is_log`, the noise is that of the worst part of a whole recording.
    """
    if not noise.is_noisy:
        return None
    is_smoothed = settings.smooth is not None
    is_useless = noise.is_hopeless and not is_smoothed
    kind = Kind.USELESS_RATE if is_useless else Kind.NOISY_RATE
    subject = "where the input is noisiest," if is_log else "the input is noisy, so"
    cause = f"{subject} the momentum's rate is {_treatment(noise, is_smoothed)}"
    if source_class(settings).has_position:
        cause += f", and about {noise.force:.1f} N of noise is left on the force"
        if any(settings.contact_links):
            cause += f" and {1e3 * noise.zmp:.0f} mm on the ZMP"
    if is_useless:
        cause += ". No cutoff makes a live force or ZMP useful at this noise"

    remedies = []
    if unused := _unused_imu_parameters(noise, settings):
        remedies.append(f"set {' and '.join(unused)} if the robot has an IMU")
    if is_log and not is_smoothed:
        remedies.append("use later samples too, with --smooth or smooth=True")
    remedy = f"For less noise, {', or '.join(remedies)}." if remedies else kind.remedy
    return NoiseFinding(kind, cause, remedy)


def _treatment(noise: RateNoise, is_smoothed: bool) -> str:
    if is_smoothed:
        return f"smoothed at {noise.cutoff:g} Hz, with no lag"
    if noise.cutoff == inf:
        return "not filtered, since rate_cutoff turns the filter off"
    milliseconds = 1e3 * sqrt(2.0) / (2.0 * pi * noise.cutoff)
    return f"low-passed at {noise.cutoff:g} Hz, which delays it by {milliseconds:.0f} ms"


def _unused_imu_parameters(noise: RateNoise, settings: Settings) -> list[str]:
    if not source_class(settings).measures_pose:
        return []
    unused = []
    if not settings.use_accelerometer:
        unused.append("use_accelerometer")
    if not settings.use_gyro and (noise.is_from_poses or settings.use_accelerometer):
        unused.append("use_gyro")
    return unused
