"""Reads the files that the settings name, and makes trackers."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from ..errors import CentroidalError, option
from ..mechanics.engine import Engine
from ..model.payloads import parse_payloads, with_payloads
from ..model.urdf_text import read_model_file
from ..orientation.file import OrientationFile
from ..settings import Settings
from .tracker import Tracker


class Setup:
    def __init__(self, settings: Settings, arrival: Callable[[], int]) -> None:
        parse_payloads(settings.payloads)  # to refuse a bad text before there is a model
        self._settings = settings
        self._arrival = arrival
        path = settings.orientation_model
        self._orientation = OrientationFile.load(path) if path else None

    def given_urdf(self) -> str:
        """Empty if the description is to come from a topic."""
        settings = self._settings
        if settings.robot_description or not settings.urdf_file:
            if any(settings.xacro_args):
                raise CentroidalError(
                    "xacro arguments are given, but no file to expand with them. "
                    f"Give it with {option('urdf_file', '--urdf')}."
                )
            return settings.robot_description
        return read_model_file(settings.urdf_file, settings.xacro_args)

    def create_tracker(self, urdf: str) -> Tracker:
        return self.tracker_for(Engine(urdf, self._settings.locked_joints))

    def tracker_for(self, engine: Engine) -> Tracker:
        """`engine` is without the parameter's payloads."""
        settings = self._settings
        engine = _carrying(engine, settings.payloads)
        if settings.gravity_from_model:
            settings = replace(settings, gravity=engine.tree.gravity)
        return Tracker(engine, settings, self._arrival, self._orientation)

    def change_payloads(
        self, payloads: tuple[str, ...], urdf: str, tracker: Tracker | None
    ) -> None:
        """For later trackers, and for this running one of `urdf`. If it raises, nothing changes."""
        parse_payloads(payloads)
        if tracker is not None:
            tracker.change_inertia(_carrying(Engine(urdf, self._settings.locked_joints), payloads))
        self._settings = replace(self._settings, payloads=payloads)


@lru_cache(maxsize=1)  # the episodes of a log share one robot
def _carrying(engine: Engine, texts: tuple[str, ...]) -> Engine:
    payloads = parse_payloads(texts)
    return Engine(with_payloads(engine.urdf, payloads), engine.tree.locked) if payloads else engine
