"""MuJoCo's compiler, at arm's length.

On some files it runs for hours and ignores signals, or crashes. It also writes MUJOCO_LOG.TXT into
the working directory. So a file is compiled by a child process, which runs this module as a script.
"""

import ctypes
import os
import pickle
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

CPU_SECONDS = 30
"""The slowest robot of the MuJoCo Menagerie needs a few seconds."""
_WALL_SECONDS = 300  # for a child that waits, as on a mesh that is a pipe
_MEMORY_BYTES = 8 << 30
_PR_SET_PDEATHSIG = 1


class CompilerError(Exception):
    """Its text is the reason."""


class UnfinishedError(CompilerError):
    """The compiler crashed or was stopped, so MuJoCo gave no reason."""


def compile_file(path: Path) -> Any:
    """The `mujoco.MjModel` of an MJCF file."""
    # From a relative path, MuJoCo misses meshes that an included file names.
    arguments = str(path.absolute()), str(CPU_SECONDS)
    # The child gets our module path, and skips `site`, whose start-up hooks can be slow.
    folders = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    environment = os.environ | {
        "PYTHONPATH": folders,
        "MUJOCO_GL": "disable",
        "OPENBLAS_NUM_THREADS": "1",
    }
    try:
        child = subprocess.run(
            [sys.executable, "-S", __file__, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment,
            timeout=_WALL_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise UnfinishedError(f"did not finish within {_WALL_SECONDS} s") from None
    if child.returncode == -signal.SIGXCPU:
        raise UnfinishedError(f"did not finish within {CPU_SECONDS} s of processor time")
    if child.returncode < 0:
        raise UnfinishedError(f"crashed ({signal.strsignal(-child.returncode)})")
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise UnfinishedError(f"could not be run ({last_line})")
    result = pickle.loads(child.stdout)
    if isinstance(result, str):
        raise CompilerError(result)
    return result


def compile_spec(spec: Any) -> Any:
    """The `mujoco.MjModel` of a `mujoco.MjSpec`, which only this process has."""
    import mujoco

    handler = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(_ignore)  # with no handler, a warning goes to the log file
    try:
        return spec.compile()
    except (ValueError, mujoco.FatalError) as error:
        raise CompilerError(_reason(error)) from error
    finally:
        mujoco.set_mju_user_warning(handler)


def _ignore(warning: str) -> None:
    pass


def _reason(error: Exception) -> str:
    if isinstance(error, UnicodeDecodeError):  # MuJoCo's message quotes a name that is not UTF-8
        return error.object.decode(errors="replace")
    return str(error)


def _serve(path: str, cpu_seconds: int) -> None:
    """In the child: write the model to standard output, or the reason why there is none."""
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # MuJoCo prints its warnings
    if sys.platform == "linux":  # end with the parent, even if that is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    _lower_limit(resource.RLIMIT_CPU, cpu_seconds)
    _lower_limit(resource.RLIMIT_DATA, _MEMORY_BYTES)
    _lower_limit(resource.RLIMIT_CORE, 0)
    import mujoco

    # No file can be made in a folder that has been removed.
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
    try:
        result = mujoco.MjModel.from_xml_path(path)
    except (ValueError, MemoryError, mujoco.FatalError) as error:
        result = _reason(error)
    with answer:
        pickle.dump(result, answer)


def _lower_limit(kind: int, limit: int) -> None:
    soft, hard = resource.getrlimit(kind)
    if soft == resource.RLIM_INFINITY or soft > limit:
        resource.setrlimit(kind, (limit, hard))


if __name__ == "__main__":
    del sys.path[0]  # this folder, whose modules could hide others
    _serve(sys.argv[1], int(sys.argv[2]))
