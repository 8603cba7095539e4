"""Runs the command `centroidal` as a user would."""

import subprocess
import sys

# A module that is None in sys.modules cannot be imported.
_SCRIPT = """
import sys
sys.modules.update(dict.fromkeys({absent!r}))
from centroidal_ros.{layer}.main import main
sys.exit(main())
"""


def centroidal(*arguments, absent=("rclpy",), layer="cli", status=0, **options):
    script = _SCRIPT.format(absent=list(absent), layer=layer)
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def refusal(*arguments, **options):
    """The one line with which bad input is refused."""
    (line,) = centroidal(*arguments, status=2, **options).stderr.splitlines()
    return line
