"""From a file or a string to XML elements: encodings, size limits and xacro."""

import codecs
import re
from os import PathLike
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .errors import CentroidalError

MAX_BYTES = 16 * 1024 * 1024

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(r"<\?xml\s[^>]{0,200}\?>")
_DECLARED_ENCODING = re.compile(rb"<\?xml\s[^>]{0,200}?encoding\s*=\s*[\"']([\w.-]+)")


def read_urdf_file(path: str | PathLike[str]) -> str:
    """The text of a URDF file, expanded if it is a xacro file."""
    path = Path(path).expanduser()
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise CentroidalError(
            f"cannot read {str(path)[:200]!r}: {reason}. Give the path of a URDF or xacro file."
        ) from error
    _check_size(len(content))
    text = decode_text(content)
    root = parse_xml(text)
    declares_xacro = "xmlns:xacro" in root.attrib
    if path.suffix == ".xacro" or (declares_xacro and find_macro(root) is not None):
        return _expand_xacro(path, text)
    return text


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
            f"the robot description is not valid XML ({error}). Give a complete URDF."
        ) from error
    return builder.close()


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
    """By the byte-order mark; else as UTF-8, as declared, or as Latin-1, whichever fits first."""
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


def _expand_xacro(path: Path, text: str) -> str:
    try:
        import xacro
    except ImportError as error:
        raise CentroidalError(
            f"{path.name!r} is a xacro file, and xacro is not installed. Run: pip install xacro"
        ) from error
    try:
        # Parsed from our decoded text; the stack tells xacro where relative includes start.
        xacro.init_stacks(str(path))
        document = xacro.parse(_without_declaration(text))
        xacro.process_doc(document)
        return str(document.toxml())
    except Exception as error:  # xacro evaluates Python expressions, which can raise anything
        reason = " ".join(str(getattr(error, "exc", None) or error).split())
        raise CentroidalError(
            f"xacro cannot expand {path.name!r}: {reason}. "
            "Source the workspace that it refers to, or expand it yourself and give the URDF."
        ) from error
