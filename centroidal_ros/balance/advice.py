"""Puts the noise on the momentum's rate into words, under the key noisy_rate."""

from math import inf, pi, sqrt
from typing import NamedTuple

from ..base.sources import source_class
from ..checks.problems import Kind
from ..errors import option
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
    subject = "Where the input is noisiest," if is_log else "The input is noisy, so"
    cause = f"{subject} the momentum's rate is {_treatment(noise, is_smoothed)}."
    if source_class(settings).has_position:
        left = f"{noise.force:.1f} N of noise is left on the force"
        if any(settings.contact_links):
            left += f" and {1e3 * noise.zmp:.0f} mm on the ZMP"
        verdict = (
            "; at every cutoff the result is too noisy or too late to be useful"
            if is_useless
            else ""
        )
        cause += f" About {left}{verdict}."
    elif is_useless:
        cause += " It is too noisy to be useful at any cutoff."

    remedy = kind.remedy
    if is_log and not is_smoothed:
        remedy = smoothing_remedy()
    elif unused := _unused_imu_parameters(noise, settings):
        remedy = f"If the robot has an IMU, turn on {' and '.join(unused)} for less noise."
    return NoiseFinding(kind, cause, remedy)


def smoothing_remedy() -> str:
    """Only for a recording: a live node has no later samples."""
    return f"For better results, use later samples too, with {option('smooth=True', '--smooth')}."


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
