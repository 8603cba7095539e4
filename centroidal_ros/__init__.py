"""Centroidal dynamics of a floating-base robot, from its URDF. Imports no ROS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .mechanics.errors import CentroidalError
    from .mechanics.orientation import WholeBodyOrientation
    from .mechanics.robot import FrameIntegrator, Robot
    from .mechanics.state import CentroidalState

_MODULES = {
    "CentroidalError": "errors",
    "CentroidalState": "state",
    "FrameIntegrator": "robot",
    "Robot": "robot",
    "WholeBodyOrientation": "orientation",
}
__all__ = ["CentroidalError", "CentroidalState", "FrameIntegrator", "Robot", "WholeBodyOrientation"]


def __getattr__(name: str) -> Any:
    # Lazy, so that the executables can limit BLAS threads before NumPy loads.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".mechanics.{_MODULES[name]}", __name__), name)
