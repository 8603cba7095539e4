"""Care with users' files: outputs appear whole or not at all, and inputs must fit in memory."""

import codecs
import os
import re
import resource
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

from .errors import CentroidalError, quoted

OUR_MARK = "written_by", "centroidal_ros"
"""An entry in the metadata of the bags that we write, by which `--force` knows them."""
OUR_PICTURE_MARK = {"Software": "centroidal_ros"}
"""Likewise, in the metadata of a PNG."""
_METADATA_BYTES = 1 << 16
_MODEL_TAG = re.compile(rb"<(robot|mujoco|mujocoinclude|sdf)[\s>]")
# A spreadsheet runs a cell that starts with one of =+-@ as a formula. A cell starts after any
# character that some locale takes for the separator, whatever the quotes say.
_FORMULA_START = re.compile(r"""(^|[,;|\t\r\n])(?=[ "]*[=+\-@'\t\r])""")


class _Output(NamedTuple):
    name: str
    staged: Path
    is_bag: bool
    flag_that_names_it: str


class StagedOutputs:
    """Outputs are written beside their places, and moved there if the `with` block succeeds.

    `force` lets an output replace a file, but never one of `inputs`, a model or a recorded bag.
    """

    def __init__(
        self, force: bool, inputs: Iterable[Path | str | None] = (), force_is: str = "--force"
    ) -> None:
        self._force = force
        self._force_is = force_is
        self._inputs = [Path(path).expanduser().resolve() for path in inputs if path]
        self._outputs: dict[Path, _Output] = {}

    def __enter__(self) -> "StagedOutputs":
        return self

    def stage(self, path: Path, is_bag: bool = False, flag_that_names_it: str = "") -> Path:
        """The path to write to, which has the same name.

        `flag_that_names_it` is for a picture whose name we chose. It replaces only one of our own.
        """
        target = path.resolve()
        name = repr(str(path))
        for other in (*self._inputs, *self._outputs):
            is_input_file = target.exists() and other in target.parents
            if target == other or target in other.parents or is_input_file:
                raise CentroidalError(f"{name} overlaps an input or another output. Name another.")
        output = _Output(name, target, is_bag, flag_that_names_it)
        self._check_may_replace(target, output)
        try:
            folder = tempfile.mkdtemp(prefix=".centroidal-", dir=target.parent)
        except OSError as error:
            raise CentroidalError(
                f"cannot write {name}: {error.strerror}. Choose a folder that exists "
                "and is writable."
            ) from error
        self._outputs[target] = output._replace(staged=Path(folder, target.name))
        return self._outputs[target].staged

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                # Again, since someone may have written there during the run.
                for target, output in self._outputs.items():
                    self._check_may_replace(target, output)
                for target, output in self._outputs.items():
                    if target.is_dir():
                        target.rename(output.staged.with_name(f"{target.name}.old"))
                    output.staged.replace(target)
        finally:
            for output in self._outputs.values():
                shutil.rmtree(output.staged.parent, ignore_errors=True)

    def _check_may_replace(self, target: Path, output: _Output) -> None:
        name = output.name
        if not target.exists():
            return
        if output.is_bag:
            _check_is_our_bag(target)
        elif not target.is_file():
            raise CentroidalError(f"{name} exists, and is not a plain file. Name another.")
        elif _is_model(target):  # also one that the model includes
            raise CentroidalError(
                f"{name} is a robot's model, and is never replaced. Name another."
            )
        elif output.flag_that_names_it and not _is_our_picture(target):
            raise CentroidalError(
                f"{name} exists, and may be a file of yours. Name the picture with "
                f"{output.flag_that_names_it}."
            )
        if not self._force:
            raise CentroidalError(
                f"{name} exists. Name another, or replace it with {self._force_is}."
            )


def spreadsheet_text(name: str) -> str:
    """A user's name for a CSV cell, with an apostrophe wherever a formula could start in it."""
    return _FORMULA_START.sub(r"\1'", name)


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_METADATA_BYTES)


def _is_model(path: Path) -> bool:
    text = _beginning(path).removeprefix(codecs.BOM_UTF8).lstrip()
    return text.startswith(b"<") and _MODEL_TAG.search(text) is not None


def _is_our_picture(path: Path) -> bool:
    return all(f"tEXt{x}\0{y}".encode() in _beginning(path) for x, y in OUR_PICTURE_MARK.items())


def _check_is_our_bag(folder: Path) -> None:
    """Refuse to replace anything but an empty folder, or one output of `replay --bag`."""
    names = sorted(os.listdir(folder)) if folder.is_dir() else [folder.name]
    others = [folder / name for name in names if name != "metadata.yaml"]
    is_one_bag = len(names) == 2 and len(others) == 1 and all((folder / x).is_file() for x in names)
    if names and not (is_one_bag and _is_our_mcap(others[0])):
        raise CentroidalError(
            f"{str(folder)!r} exists, and is not a bag that centroidal replay wrote and nothing "
            f"else: there is {quoted(names, 4)}. It is never replaced. Name a new folder."
        )


def _is_our_mcap(path: Path) -> bool:
    """Judged by the file itself, since the metadata.yaml beside it may be another bag's."""
    size = path.stat().st_size
    with path.open("rb") as file:
        # Earlier releases put their name in the header, as that of the library.
        if re.match(rb"\x89MCAP.{16}ros2.{4}centroidal_ros", file.read(64), re.DOTALL):
            return True
        # The footer says where the summary begins, and the metadata lie just before that.
        file.seek(max(size - 28, 0))
        summary = min(int.from_bytes(file.read(8), "little"), size)
        file.seek(max(summary - _METADATA_BYTES, 0))
        return "\n  {}: {}\n".format(*OUR_MARK).encode() in file.read(_METADATA_BYTES)


def check_fits_in_memory(path: Path, needed: int, remedy: str) -> None:
    """Refuse a file before it is read, if reading it takes more bytes than are free."""
    if needed > (limit := _free_memory()):
        raise CentroidalError(
            f"{str(path)!r} is too large: reading it takes {needed / 1e9:.3g} GB of memory, and "
            f"the limit here is {limit / 1e9:.3g} GB. {remedy}"
        )


def _free_memory() -> int:
    """Bytes: the least that the machine, the container and `ulimit -v` or `-d` leave us."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(_kernel_figure("/proc/meminfo", "MemAvailable") or limits[0])
    for kind, used in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(limit - _kernel_figure("/proc/self/status", used))
    for name in "memory.max", "memory/memory.limit_in_bytes":
        with suppress(OSError, ValueError):
            limit = int(Path("/sys/fs/cgroup", name).read_text())
            limits.append(limit - _kernel_figure("/proc/self/status", "VmRSS"))
    return max(min(limits), 0)


def _kernel_figure(path: str, key: str) -> int:
    """Bytes, from a line of Linux's /proc; zero where there is none."""
    with suppress(OSError):
        if found := re.search(rf"^{key}:\s*(\d+) kB", Path(path).read_text(), re.MULTILINE):
            return 1024 * int(found[1])
    return 0
