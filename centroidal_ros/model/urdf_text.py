"""From a model file to URDF text, and from text to XML elements: encodings, xacro and MJCF."""

import codecs
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import CentroidalError, option, printable, quoted

MAX_BYTES = 16 * 1024 * 1024

XacroArgs = Mapping[str, object] | Iterable[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(r"<\?xml\s[^>]{0,200}\?>")
_DECLARED_ENCODING = re.compile(rb"<\?xml\s[^>]{0,200}?encoding\s*=\s*[\"']([\w.-]+)")
_ARGUMENT = re.compile(r"\$\(arg\s+([^\s()$]+)\s*\)")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_TAG = re.compile(r"<([A-Za-z_][\w.:-]*)")
_OTHER_FORMATS = {
    "mujoco": "is MJCF, which is read only from a file, since it may need meshes and includes. "
    "Give the file's path in place of its text (to a node, as urdf_file).",
    "mujocoinclude": "is a fragment of an MJCF model. Give the file that includes it.",
    "sdf": "is SDF, which is not read. Convert it to URDF, or to MJCF with "
    "`sdf2mjcf model.sdf model.xml`, from Gazebo's sdformat-mjcf package.",
}
_USD_STARTS = b"#usda", b"PXR-USDC"
_USD_SUFFIXES = ".usd", ".usda", ".usdc", ".usdz"
_MJB_START = (54321).to_bytes(4, "little")
# xacro keeps the arguments in a global.
_XACRO_LOCK = threading.Lock()


def read_model_file(path: str | PathLike[str], xacro_args: XacroArgs = ()) -> str:
    """The URDF text of any model file: a xacro file is expanded, and an MJCF file is converted.

    `xacro_args` is {name: value}, or "name:=value" texts, of which the last for a name holds.
    """
    arguments = _parse_xacro_args(xacro_args)
    path = _as_path(path)
    text = _read_text(path)
    is_mjcf = _root_tag(text) == "mujoco"
    if not is_mjcf:
        root = parse_xml(text)
        declares_xacro = "xmlns:xacro" in root.attrib
        if path.suffix.lower() == ".xacro" or (declares_xacro and (arguments or find_macro(root))):
            return _expand_xacro(path, text, root, arguments)
    if arguments:
        raise CentroidalError(
            f"{path.name!r} is no xacro file, so it takes no argument. "
            f"Remove {quoted(arguments)}, or give the xacro file."
        )
    if not is_mjcf:
        return text
    from .mjcf import mjcf_to_urdf  # it loads Pinocchio, which a launch file has no need of

    return mjcf_to_urdf(path)


def read_mjcf(source: Any) -> str:
    """The same for an MJCF file, an `MjModel` or an `MjSpec`.

    A URDF file is refused: its joints would not come in the order of `qpos`.
    """
    if not isinstance(source, str | PathLike):
        from .mjcf import mjcf_to_urdf

        return mjcf_to_urdf(source)
    path = _as_path(source)
    if _root_tag(_read_text(path)) == "robot":
        raise CentroidalError(
            f"{path.name!r} is URDF, not MJCF. Read it with Robot.from_urdf, and mind that its "
            "joint_names may not be in MuJoCo's order."
        )
    return read_model_file(path)


def _as_path(path: object) -> Path:
    if not isinstance(path, str | PathLike):
        raise CentroidalError(f"give the path of the model's file, not a {type(path).__name__}.")
    return Path(path).expanduser()


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise CentroidalError(
            f"cannot read {str(path)[:200]!r}: {reason}. "
            "Give the path of a URDF, xacro or MJCF file."
        ) from error
    _refuse_usd_and_mjb(path, content)
    _check_size(len(content))
    return decode_text(content)


def _refuse_usd_and_mjb(path: Path, content: bytes) -> None:
    suffix = path.suffix.lower()
    if content.startswith(_USD_STARTS) or suffix in _USD_SUFFIXES:
        raise CentroidalError(
            f"{path.name!r} is USD, which is not read. Give the URDF or MJCF that it was made "
            "from, or convert it with the USD to URDF Exporter of Isaac Sim."
        )
    if content.startswith(_MJB_START) or suffix == ".mjb":
        raise CentroidalError(
            f"{path.name!r} is MJB, MuJoCo's binary format, which is not read. Give the MJCF that "
            "it was saved from, or give mujoco.MjModel.from_binary_path(path) to Robot.from_mjcf."
        )


def parse_xml(text: str) -> Element:
    """Parse without namespaces, since Gazebo blocks often use prefixes that nothing declares."""
    _check_size(len(text))
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(_without_declaration(text), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise CentroidalError(
            f"the robot description is not valid XML ({error}). Give a complete URDF or MJCF."
        ) from error
    return builder.close()


def check_is_urdf(text: str) -> None:
    """Refuse XML of another format, and say what to do with it."""
    _check_size(len(text))
    tag = _root_tag(text)
    if tag not in ("robot", None):
        other = f"starts with <{tag}>, not <robot>. Convert it to URDF."
        raise CentroidalError(f"the robot description {_OTHER_FORMATS.get(str(tag), other)}")


def _root_tag(text: str) -> str | None:
    # Not by parsing: MuJoCo accepts files that are not strictly XML, as with "--" in a comment.
    found = _TAG.search(_COMMENT.sub("", text))
    return found[1][:100] if found else None


def find_macro(root: Element) -> str | None:
    """The first xacro tag or expression that could change the mechanics, if there is one."""
    for child in root:
        if child.tag.startswith("xacro:"):
            return f"<{child.tag}>"
        if child.tag not in ("link", "joint"):
            continue
        place = f"in {child.tag} {child.get('name')!r}"
        parts = [part for part in child if part.tag not in ("visual", "collision")]
        inner = [element for part in parts for element in part.iter()]
        for element in (child, *inner):
            if element.tag.startswith("xacro:"):
                return f"<{element.tag}> {place}"
            for value in element.attrib.values():
                if "${" in value or "$(" in value:
                    return f"{value[:100]!r} {place}"
    return None


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise CentroidalError(
            f"the robot description is larger than the limit of {MAX_BYTES >> 20} MB. "
            "Check that it is a URDF, and remove embedded data."
        )


def _refuse_entity(name: str, *_: object) -> NoReturn:
    raise CentroidalError(
        f"the robot description declares the DTD entity {name!r}. "
        "Entities are not read: write its value in place, and remove the DOCTYPE."
    )


def _without_declaration(text: str) -> str:
    # The text is decoded already, and XML allows nothing before a declaration.
    return _DECLARATION.sub("", text.lstrip("\ufeff"), count=1)


def decode_text(content: bytes) -> str:
    """Decode by the byte-order mark, else by the first that fits of UTF-8, declared and Latin-1."""
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)]
    if b"\0" in content[:2]:
        encodings.append("utf-16-be" if content[0] == 0 else "utf-16-le")
    encodings.append("utf-8")
    declared = _DECLARED_ENCODING.search(content[:4096])
    if declared and not declared[1].lower().startswith(b"utf"):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return content.decode("latin-1")


class _Arguments(dict[str, str]):
    """xacro's table of arguments, which notes the names that a file declares or reads."""

    def __init__(self, given: dict[str, str]) -> None:
        super().__init__(given)
        self.asked: set[object] = set()

    def __contains__(self, name: object) -> bool:
        self.asked.add(name)
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked.add(name)
        return super().__getitem__(name)


def _parse_xacro_args(given: XacroArgs) -> dict[str, str]:
    if isinstance(given, Mapping):
        # Files compare their arguments with "true", not with Python's "True".
        return {
            str(name): str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in given.items()
        }
    arguments = {}
    for word in [given] if isinstance(given, str) else map(str, given):
        parts = [part.strip() for part in word.split(":=")]
        if len(parts) == 2 and len(parts[0].split()) == 1:
            arguments[parts[0]] = parts[1]
        elif word.strip():
            raise CentroidalError(
                f"{quoted([word])} is not one xacro argument. Write each alone, as NAME:=VALUE."
            )
    return arguments


def _expand_xacro(path: Path, text: str, root: Element, given: dict[str, str]) -> str:
    try:
        import xacro
    except ImportError as error:
        raise CentroidalError(
            f"{path.name!r} is a xacro file, and xacro is not installed. Run: pip install xacro"
        ) from error
    arguments = _Arguments(given)
    with _XACRO_LOCK:
        try:
            # Parsed from our decoded text; the stack tells xacro where relative includes start.
            xacro.init_stacks(str(path))
            document = xacro.parse(_without_declaration(text))
            xacro.process_doc(document, mappings=arguments)
            expanded = str(document.toxml())
        except Exception as error:  # xacro evaluates Python expressions, which can raise anything
            inner = [Path(name).name for name in xacro.filestack[1:]]
            where = f", in {inner[-1]!r}" if inner else ""
            reason = _explain(error, arguments.asked - arguments.keys())
            raise CentroidalError(f"xacro cannot expand {path.name!r}{where}: {reason}") from error
    # xacro ignores a misspelt argument, and gives the default robot.
    known = {*map(str, arguments.asked), *_arguments_named_in(root)}
    if unused := [name for name in given if name not in known]:
        raise CentroidalError(
            f"{path.name!r} does not use the xacro argument {quoted(unused)}. "
            f"Remove it, or correct its name; the file's are: {quoted(sorted(known), 50)}."
        )
    return expanded


def _arguments_named_in(root: Element) -> Iterator[str]:
    """The arguments that a xacro file declares or reads, also in branches that were not taken."""
    for element in root.iter():
        if element.tag == "xacro:arg":
            yield element.get("name", "")
        for value in element.attrib.values():
            yield from _ARGUMENT.findall(value)


def _explain(error: Exception, unset: set[object]) -> str:
    """The cause of xacro's error, and its remedy. `unset` are the arguments that had no value."""
    cause = error
    while inner := getattr(cause, "exc", None):
        cause = inner
    # `$(eval …)` takes arguments as bare names.
    name = getattr(cause, "name", None) if isinstance(cause, NameError) else str(cause).strip("'")
    if name in unset:
        assignment = f"{printable(str(name))}:=VALUE"
        remedy = option(f"{assignment} in xacro_args", f"--xacro-arg {assignment}")
        return f"its argument {name!r} is not set. Give {remedy}."
    if isinstance(cause, UnicodeError):
        remedy = "Save that file as UTF-8, and use a UTF-8 locale."
    elif isinstance(cause, expat.ExpatError):
        remedy = "Correct that file's XML."
    else:
        remedy = "Source the workspace that it refers to, or expand it yourself and give the URDF."
    return f"{' '.join(str(getattr(error, 'exc', None) or error).split())}. {remedy}"
