"""Writes the parts of the reference that come from the code: `python docs/generate.py`."""

import ast
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import centroidal_ros
from centroidal_ros.run import Run
from centroidal_ros.settings import PARAMETERS, Parameter

REFERENCE = Path(__file__).parent / "reference"
_FIRST = "Robot", "CentroidalState", "FrameIntegrator", "track"
_INTRODUCTION = """# Python interface

<!-- docs/generate.py writes this page from the docstrings. -->
Import these names from `centroidal_ros`. Its submodules are not public."""


def pages() -> dict[Path, str]:
    """What each page should hold now."""
    node = REFERENCE / "node.md"
    table = re.compile(r"^\| Parameter \|.*\n(\|.*\n)*", re.MULTILINE)
    return {
        node: table.sub(lambda _: _parameter_table(), node.read_text("utf-8")),
        REFERENCE / "python.md": _python_page(),
    }


def _parameter_table() -> str:
    rows = [
        f"| `{x.name}` | {_default(x)} | {x.accepts} | {x.description} |\n"
        for x in PARAMETERS.values()
    ]
    return "| Parameter | Default | Takes | Meaning |\n| --- | --- | --- | --- |\n" + "".join(rows)


def _default(parameter: Parameter) -> str:
    if parameter.default == ():
        return "none"
    if isinstance(parameter.default, tuple):
        return f"`{list(parameter.default)}`"
    return "`{}`".format(str(parameter.default).lower() or '""')


def _python_page() -> str:
    public = [getattr(centroidal_ros, x) for x in dict.fromkeys((*_FIRST, *centroidal_ros.__all__))]
    public.insert(len(_FIRST), Run)
    return "\n\n".join([_INTRODUCTION, *(x for each in public for x in _section(each))]) + "\n"


def _section(public: Any) -> Iterator[str]:
    (definition,) = ast.parse(inspect.getsource(public)).body
    assert isinstance(definition, ast.ClassDef | ast.FunctionDef)
    yield f"## {definition.name}"
    if isinstance(definition, ast.FunctionDef):
        yield f"`{_signature(definition, definition.name)}`"
    yield _markdown(ast.get_docstring(definition) or "")
    for member in definition.body:
        if isinstance(member, ast.FunctionDef) and isinstance(definition, ast.ClassDef):
            yield from _method(member, definition.name)


def _method(method: ast.FunctionDef, owner: str) -> Iterator[str]:
    is_constructor, text = method.name == "__init__", ast.get_docstring(method)
    if is_constructor and not text and (attributes := _attributes(method)):
        yield "\n".join(attributes)
    is_private = method.name.startswith("_") and not is_constructor
    if text and not is_private and not text.startswith("Not for callers"):
        name = owner if is_constructor else method.name
        yield f"**`{_signature(method, name)}`**\\\n{_markdown(text)}"


def _attributes(constructor: ast.FunctionDef) -> list[str]:
    """The public ones, each with the string that follows it as its docstring."""
    items = []
    for statement in constructor.body:
        if name := re.match(r"self\.([a-z]\w*)(:| =)", ast.unparse(statement)):
            items.append(f"- `{name[1]}`")
        elif isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant):
            items[-1] += ": " + " ".join(str(statement.value.value).split())
    return items


def _signature(function: ast.FunctionDef, name: str) -> str:
    """Without annotations: the docstrings give the shapes, which say more."""
    if "property" in map(ast.unparse, function.decorator_list):
        return name
    for node in ast.walk(function.args):
        if isinstance(node, ast.arg):
            node.annotation = None
    arguments = re.sub("^(self|cls)(, |$)", "", ast.unparse(function.args))
    return f"{name}({arguments})"


def _markdown(docstring: str) -> str:
    """Google's sections become lists, or a sentence."""
    text = re.sub(r"^(Returns|Raises):\n +", r"*\1:* ", docstring, flags=re.MULTILINE)
    text = re.sub(r"^Args:\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"^    ([\w*]+(?:, \w+)*): ", r"- `\1`: ", text, flags=re.MULTILINE)
    return re.sub(r"^ {4,}", "  ", text, flags=re.MULTILINE)


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, "utf-8")
