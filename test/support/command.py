"""Runs the command `centroidal` as a user would."""

import os
import signal
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

import pytest

from centroidal_ros.cli.main import main

# A module that is None in sys.modules cannot be imported.
_SCRIPT = """
import sys
sys.modules.update(dict.fromkeys({absent!r}))
from centroidal_ros.{layer}.main import main
sys.exit(main())
"""


def centroidal(*arguments, absent=None, layer="cli", status=0, cwd=None, **options):
    """Its output, as `subprocess.run` gives it.

    It runs in this process, which saves a second of imports. It gets a process of its own with
    `absent`, the modules that are not installed there, and with other `options` for the process.
    """
    words = list(map(str, arguments))
    if absent is None and layer == "cli" and not options and words[0] != "demo":
        done = _in_this_process(words, cwd)
    else:
        script = _SCRIPT.format(absent=list(["rclpy"] if absent is None else absent), layer=layer)
        command = [sys.executable, "-c", script, *words]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=600, cwd=cwd, **options
        )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def refusal(*arguments, **options):
    """The one line with which bad input is refused."""
    (line,) = centroidal(*arguments, status=2, **options).stderr.splitlines()
    return line


def _in_this_process(words, cwd):
    output, errors = StringIO(), StringIO()
    on_termination = signal.getsignal(signal.SIGTERM) or signal.SIG_DFL
    with (
        pytest.MonkeyPatch.context() as patch,
        redirect_stdout(output),
        redirect_stderr(errors),
        warnings.catch_warnings(record=True) as caught,
    ):
        patch.chdir(cwd or os.getcwd())
        patch.setitem(sys.modules, "rclpy", None)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            status = main(words)
        except SystemExit as request:  # from --help and --version
            status = request.code
        finally:
            signal.signal(signal.SIGTERM, on_termination)
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning | UserWarning):  # a user would see these
            print(warning, file=errors)
    if status == 128 + signal.SIGINT:
        raise KeyboardInterrupt
    return subprocess.CompletedProcess(words, status, output.getvalue(), errors.getvalue())
