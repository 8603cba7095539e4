"""Which files make up a recording."""

import re
from pathlib import Path
from typing import NamedTuple

from yaml.constructor import SafeConstructor

from ...errors import CentroidalError, quoted
from ...yaml_syntax import parse_yaml

_ROSBAG2_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ROS1_ENDINGS = (".bag", ".bag.active")


class BagFiles(NamedTuple):
    paths: list[Path]
    damage: list[str]
    """Sentences on what is missing, or is not read."""
    lack_metadata: bool = False


def find_files(path: Path) -> BagFiles:
    """The files that metadata.yaml lists; without it, all that look like bags, in natural order."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.exists():
        raise CentroidalError(f"there is no bag at {str(path)!r}. Check the path.")
    if not path.is_dir():
        return BagFiles([path], [])
    try:
        (syntax,) = parse_yaml((path / "metadata.yaml").read_text(encoding="utf-8"))
        metadata = SafeConstructor().construct_document(syntax)
        names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        files = [path / Path(name).name for name in names]
    except Exception:  # PyYAML has many errors besides its own, and any content may be there
        return _unlisted_files(path)
    return BagFiles(
        [file for file in files if file.is_file()],
        [f"{x.name!r} is missing, so the bag is cut short." for x in files if not x.is_file()],
    )


def _unlisted_files(folder: Path) -> BagFiles:
    # macOS leaves a "._" file beside each one that it copies.
    names = [x.name for x in folder.iterdir() if x.is_file() and not x.name.startswith("._")]
    names.sort(key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(20), name))
    rosbag2 = [name for name in names if name.endswith(_ROSBAG2_ENDINGS)]
    ros1 = [name for name in names if name.endswith(_ROS1_ENDINGS) and not _is_backup(name, names)]
    # Of two formats, one is most likely a conversion of the other.
    damage = (
        [f"Only {quoted(rosbag2, 3)} is read, not {quoted(ros1, 3)}."] if rosbag2 and ros1 else []
    )
    return BagFiles([folder / name for name in rosbag2 or ros1], damage, lack_metadata=True)


def _is_backup(name: str, names: list[str]) -> bool:
    """`rosbag reindex` and `rosbag compress` keep the old file, with ".orig" in its name."""
    stem, mark, ending = name.rpartition(".orig.")
    return bool(mark) and (f"{stem}.{ending}" in names or stem in names)
