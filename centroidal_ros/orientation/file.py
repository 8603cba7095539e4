"""The file of a whole-body orientation, an .npz whose format the docs describe."""

from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from ..errors import CentroidalError
from ..mechanics.rotations import Array

FORMAT_VERSION = 1
_MAX_BYTES = 256 * 1024 * 1024


@dataclass(frozen=True)
class OrientationFile:
    robot_name: str
    fingerprint: str
    joint_names: list[str]
    locked_names: list[str]
    locked_positions: Array
    reference: Array
    region: Array
    exact: bool
    linear: Array
    frequencies: Array
    phases: Array
    amplitudes: Array
    urdf: str
    """Empty, unless the rotation is integrated from the robot itself."""

    def save(self, path: Path) -> None:
        arrays = {x.name: np.asarray(getattr(self, x.name)) for x in fields(self)}
        for name in ("joint_names", "locked_names"):
            arrays[name] = arrays[name].astype(str)
        with path.open("wb") as file:  # given a name, NumPy would add a suffix
            np.savez_compressed(file, **{"format_version": np.asarray(FORMAT_VERSION), **arrays})  # type: ignore[arg-type]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "OrientationFile":
        name = repr(str(path))
        try:
            arrays = _read_arrays(Path(path).expanduser())
            version = _checked(arrays, "format_version", "i", ()).item()
            if version == FORMAT_VERSION:
                return cls._from_version_1(arrays)
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise CentroidalError(
                f"cannot read {name}: {error.strerror}. Give a file that `centroidal fit` wrote."
            ) from error
        except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
            raise CentroidalError(
                f"{name} is damaged, or is no orientation model: {error}. "
                "Write it again with `centroidal fit`."
            ) from error
        raise CentroidalError(
            f"{name} has format version {version}, and this release reads version "
            f"{FORMAT_VERSION}. Upgrade centroidal_ros, or write it again with `centroidal fit`."
        )

    @classmethod
    def _from_version_1(cls, arrays: dict[str, np.ndarray]) -> "OrientationFile":
        n, locks, h = (
            np.size(arrays.get(x, ())) for x in ("joint_names", "locked_names", "phases")
        )
        layout: dict[str, tuple[str, tuple[int, ...]]] = {
            "robot_name": ("U", ()),
            "fingerprint": ("U", ()),
            "joint_names": ("U", (n,)),
            "locked_names": ("U", (locks,)),
            "locked_positions": ("f", (locks,)),
            "reference": ("f", (n,)),
            "region": ("f", (n, 2)),
            "exact": ("b", ()),
            "linear": ("f", (3, n)),
            "frequencies": ("f", (h, n)),
            "phases": ("f", (h,)),
            "amplitudes": ("f", (3, h)),
            "urdf": ("U", ()),
        }
        values = {}
        for key, (kind, shape) in layout.items():
            array = _checked(arrays, key, kind, shape)
            values[key] = array.astype(np.float64) if kind == "f" else array.tolist()
        return cls(**values)  # type: ignore[arg-type]


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    with path.open("rb") as file, ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_BYTES:
            raise ValueError(f"it unpacks to more than {_MAX_BYTES >> 20} MB")
        if (spoiled := archive.testzip()) is not None:
            raise ValueError(f"the checksum of {spoiled!r} is wrong")
        file.seek(0)
        with np.load(file, allow_pickle=False) as arrays:
            return dict(arrays)


def _checked(
    arrays: dict[str, np.ndarray], key: str, kind: str, shape: tuple[int, ...]
) -> np.ndarray:
    if key not in arrays:
        raise ValueError(f"it has no array {key!r}")
    array = arrays[key]
    if array.dtype.kind != kind or array.shape != shape:
        raise ValueError(f"its array {key!r} has the wrong type or shape")
    if kind == "f" and not (abs(array) < 1e15).all():
        raise ValueError(f"its array {key!r} is not finite")
    return array
