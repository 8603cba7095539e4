"""ROS parameter files and NAME:=VALUE, read as ROS reads them, for the replay and the launch file.

A file is kept as YAML's syntax tree, so that a copy of it can leave each value as it was spelt:
ROS and PyYAML read some differently, such as 1e3.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from yaml.constructor import SafeConstructor

from .errors import CentroidalError, quoted
from .model.urdf_text import decode_text
from .settings import PARAMETERS
from .yaml_syntax import YAML_ERRORS, parse_yaml

NODE = "centroidal_state_publisher"
ONLY_FOR_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_LARGEST_FILE = 32 << 20  # bytes; a URDF may be in it
_PARAMETERS_KEY = "ros__parameters"
_QUOTES = "'", '"'
_INTEGERS = (r"[+-]?0[0-7]*", 8), (r"[+-]?[1-9]\d{0,18}", 10), (r"[+-]?0[xX][\da-fA-F]+", 16)
_SWITCHES = {
    spelling: value
    for value, words in ((True, "y yes true on"), (False, "n no false off"))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}


class ParameterFile:
    """`label` is what errors call the file: the flag or the argument that named it.

    Attributes:
        sections: the name or pattern, such as /r1/**, of each node that it has parameters for.
    """

    def __init__(self, path: str | Path, label: str) -> None:
        self._name = f"{label} {str(path)!r}"
        # ROS keeps "/node" and "node" apart, each at the place where it first stands.
        self._by_spelling: dict[str, dict[str, Any]] = {}
        self._places: list[tuple[str, yaml.Node, int]] = []
        try:
            with Path(path).open("rb") as file:
                if len(content := file.read(_LARGEST_FILE + 1)) > _LARGEST_FILE:
                    raise ValueError(f"it is over the limit of {_LARGEST_FILE >> 20} MB")
            self._text = decode_text(content)
            self._documents = parse_yaml(self._text)
            for document in self._documents:
                self._read_sections(document, ())
        except (OSError, *YAML_ERRORS) as error:
            raise CentroidalError(
                f"cannot read {self._name}: {error}. Give a file like config/centroidal.yaml."
            ) from error
        self.sections = list(dict.fromkeys(map(_absolute, self._by_spelling)))

    def sections_in(self, *namespaces: str) -> list[str]:
        """Those that ROS applies to our node in one of these namespaces, in the file's order."""
        nodes = [_absolute(f"{namespace}/{NODE}") for namespace in namespaces]
        return [x for x in self.sections if any(_matches(x, node) for node in nodes)]

    def sections_for_topic(self, topic: str) -> list[str]:
        """Those for the node that read this joint topic, which is empty if it is not known.

        The node is taken to have run in the topic's namespace, and in the nearest one around it
        that the file names the node in. A file that names one node is for that node, unless the
        topic shows that it belongs to another robot, for which the file has parameters too.
        """
        parts = _absolute(topic).split("/")[:-1] or [""]
        own, *outer = ("/".join(parts[:k]) for k in range(len(parts), 0, -1))
        named = [x.removesuffix(f"/{NODE}") for x in self.sections if x.endswith(f"/{NODE}")]
        chosen = self.sections_in(own, next((x for x in (own, *outer) if x in named), own))
        is_named = any(x.endswith(f"/{NODE}") for x in chosen)
        if len(named) == 1 and not is_named and not (own and chosen):
            return self.sections_in(own, re.sub(r"\*+", "any", named[0]))
        return chosen

    def values(self, sections: Iterable[str]) -> dict[str, Any]:
        """The parameters of these sections. A later one wins, as in ROS."""
        chosen = set(sections)
        values: dict[str, Any] = {}
        for spelling, parameters in self._by_spelling.items():
            if _absolute(spelling) in chosen:
                values |= parameters
        return values

    def settings(self, sections: list[str]) -> dict[str, Any]:
        """As `values`, without those for ROS or other nodes. Raises if there is no section."""
        if not sections:
            raise CentroidalError(
                f"{self._name} has no parameters for this robot's node, but for "
                f"{quoted(self.sections)}. Give the node's namespace with --namespace, or put "
                f"them under /**/{NODE}: ros__parameters:."
            )
        # A name in the node's own section is meant for it, so a misspelt one must be seen.
        own = self.values(x for x in sections if x.endswith(f"/{NODE}"))
        return {
            name: value
            for name, value in self.values(sections).items()
            if name in PARAMETERS or (name in own and not name.startswith(ONLY_FOR_ROS))
        }

    def overwrite(self, values: Mapping[str, Any]) -> bool:
        """Have `write` give these values in each section that sets them. False if none does."""
        places = [place for place in self._places if place[0] in values]
        for name, mapping, index in places:
            mapping.value[index] = mapping.value[index][0], _syntax_of(values[name])
        return bool(places)

    def write(self, path: Path) -> None:
        _write(self._documents, path)

    def _read_sections(self, tree: yaml.Node, keys: tuple[str, ...]) -> None:
        for key, value in _items(tree):
            if key.startswith(_PARAMETERS_KEY):
                if not keys:
                    raise ValueError(f"{key} must stand under a node's name, or under /**")
                self._read_parameters(value, self._by_spelling.setdefault("/".join(keys), {}), "")
            elif self._has_anchor(value) and not _has_key(value, _PARAMETERS_KEY):
                continue  # values that sections share through an alias
            elif isinstance(value, yaml.MappingNode):
                self._read_sections(value, (*keys, key))
            else:
                raise ValueError(
                    f"{key!r} on line {value.start_mark.line + 1} stands under "
                    f"{quoted(keys) if keys else 'no node'}, but ROS takes values only under "
                    f"{_PARAMETERS_KEY}, with two underscores"
                )

    def _has_anchor(self, tree: yaml.Node) -> bool:
        return self._text.startswith("&", tree.start_mark.index)

    def _read_parameters(self, tree: yaml.Node, found: dict[str, Any], prefix: str) -> None:
        for index, (key, value) in enumerate(_items(tree)):
            if isinstance(value, yaml.MappingNode):
                self._read_parameters(value, found, f"{prefix}{key}.")
            else:
                found[prefix + key] = _value(prefix + key, value)
                self._places.append((prefix + key, tree, index))


def write_parameter_file(values: Mapping[str, Any], path: Path) -> None:
    """With one section, for every node."""
    _write([_syntax_of({"/**": {_PARAMETERS_KEY: dict(values)}})], path)


def parse_assignment(word: str) -> dict[str, Any]:
    """The parameter that NAME:=VALUE sets. Empty if it is one for ROS alone."""
    name, sign, text = word.partition("=")
    name = name.removesuffix(":").strip().removeprefix(f"{NODE}:")
    if not sign:
        raise CentroidalError(f"{word!r} sets no parameter. Write NAME:=VALUE.")
    return {} if name.startswith(ONLY_FOR_ROS) else {name: parse_value(name, text)}


def parse_value(name: str, text: str) -> Any:
    """A parameter's value, written as YAML. What is no YAML stays text, such as *foot."""
    takes_text = name in PARAMETERS and isinstance(PARAMETERS[name].default, str)
    if takes_text and not text.startswith(_QUOTES):
        return text  # a path or a URDF may hold a colon or a #
    try:
        trees = parse_yaml(text)
    except yaml.YAMLError:
        return text
    except ValueError as error:
        raise CentroidalError(
            f"the value of {name} cannot be read: {error}. Give a plain value or a list."
        ) from error
    return _value(name, trees[0]) if trees else None


def typed(name: str, words: str | list[str]) -> Any:
    """Words with no quotes as the parameter takes them: as numbers or switches, or else as text."""
    as_in_ros = _scalar(words) if isinstance(words, str) else [_scalar(x) for x in words]
    return _first_accepted(name, as_in_ros, words)


def _value(name: str, tree: yaml.Node) -> Any:
    """As ROS types it. Where only another reading suits the parameter, that one is taken."""
    if isinstance(tree, yaml.ScalarNode):
        if tree.style in _QUOTES:
            return _first_accepted(name, tree.value, _scalar(tree.value))
        return typed(name, tree.value)
    if isinstance(tree, yaml.MappingNode):
        return {key: _value("", item) for key, item in _items(tree)}
    as_in_ros = [_value("", item) for item in tree.value]
    return _first_accepted(name, as_in_ros, [item.value for item in tree.value])


def _first_accepted(name: str, *readings: Any) -> Any:
    """The first reading that the parameter accepts; if there is none, the first."""
    for reading in readings if name in PARAMETERS else ():
        with suppress(CentroidalError):
            PARAMETERS[name].parse(reading)
            return reading
    return readings[0]


def _scalar(text: str) -> Any:
    """A word with no quotes, by rcl's rules: those of C's strtoll and strtod, and no null."""
    if text in _SWITCHES:
        return _SWITCHES[text]
    if "_" in text or not text.isascii():  # Python alone takes these in numbers
        return text
    for pattern, base in _INTEGERS:
        if re.fullmatch(pattern, text):
            return int(text, base)
    with suppress(ValueError):
        return float(re.sub(r"(?i)\.(?=inf$|nan$)", "", text))
    return text


def _has_key(tree: yaml.Node, name: str) -> bool:
    return any(key == name or _has_key(value, name) for key, value in _items(tree))


def _items(tree: yaml.Node) -> Iterator[tuple[str, yaml.Node]]:
    if isinstance(tree, yaml.MappingNode):
        SafeConstructor().flatten_mapping(tree)  # resolves <<
        yield from ((str(key.value), value) for key, value in tree.value)


def _absolute(name: str) -> str:
    return "".join(f"/{part}" for part in name.split("/") if part)


def _matches(section: str, node: str) -> bool:
    """As in rclpy and rclcpp, * stands for one part of a name, and ** for any number of them."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [wildcards.get(x, "/" + re.escape(x)) for x in section.split("/") if x]
    return re.fullmatch("".join(parts), node) is not None


def _syntax_of(value: Any) -> Any:
    """By way of JSON, which quotes every text: ROS would read a bare y as true."""
    return parse_yaml(json.dumps(value, ensure_ascii=False))[0]


def _write(documents: list[yaml.Node], path: Path) -> None:
    text = yaml.serialize_all(documents, width=2**30, allow_unicode=True)  # with no line folded
    path.write_text(text, encoding="utf-8")
