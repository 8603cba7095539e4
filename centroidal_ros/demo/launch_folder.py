"""A place for the files that a launch writes."""

import atexit
import shutil
import tempfile
from pathlib import Path


def folder_until_exit() -> Path:
    folder = tempfile.mkdtemp(prefix="centroidal_launch_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
