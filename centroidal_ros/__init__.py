"""Centroidal dynamics of a floating-base robot, from its URDF. Imports no ROS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import CentroidalError
    from .mechanics.state import CentroidalState
    from .orientation.whole_body import WholeBodyOrientation
    from .robot import FrameIntegrator, Robot
    from .run import track

__version__ = "0.1.0"

_MODULES = {
    "CentroidalError": "errors",
    "CentroidalState": "mechanics.state",
    "FrameIntegrator": "robot",
    "Robot": "robot",
    "WholeBodyOrientation": "orientation.whole_body",
    "track": "run",
}
__all__ = [
    "CentroidalError",
    "CentroidalState",
    "FrameIntegrator",
    "Robot",
    "WholeBodyOrientation",
    "track",
]


def __getattr__(name: str) -> Any:
    # Lazy, so that the executables can limit BLAS threads before NumPy loads.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
