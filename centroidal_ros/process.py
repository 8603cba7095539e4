"""Starting and ending processes. Imports neither NumPy nor ROS."""

import os
import signal
import subprocess
from importlib.util import find_spec

INSTALL_ROS = (
    "rclpy is not installed. Source a ROS 2 installation or, in the centroidal_ros "
    'checkout, run: pip install ".[standalone]"'
)


def has_rclpy() -> bool:
    try:
        return find_spec("rclpy") is not None
    except ImportError:
        return False


def limit_blas_threads() -> None:
    """Our matrices are small, and idle BLAS threads spin on cores that controllers need."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


def end_child(process: "subprocess.Popen[bytes]", first: int = signal.SIGTERM) -> None:
    """Gently first: a killed process leaves its DDS segments in shared memory."""
    process.send_signal(first)
    process.send_signal(signal.SIGCONT)
    try:
        process.wait(15.0)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class StopRequest:
    """Turns Ctrl-C and SIGTERM into a flag, so that no traceback can come of them."""

    def __init__(self) -> None:
        self.is_set = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._set)

    def _set(self, *_: object) -> None:
        self.is_set = True
        # Launch repeats the terminal's signal, perhaps after Python has dropped its handlers.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
