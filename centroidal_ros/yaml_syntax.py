"""Parses YAML as ROS does, and refuses a text that would exhaust the parser."""

import yaml

# ROS parses with libyaml, which unlike PyYAML's own parser takes a tab between two words.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MOST_VALUES = 200_000
_MOST_LEVELS = 100

YAML_ERRORS = yaml.YAMLError, ValueError, RecursionError


def parse_yaml(text: str) -> list[yaml.Node]:
    """The syntax tree of each document. Raises one of YAML_ERRORS, with the cause."""
    _check_size(text)
    return list(yaml.compose_all(text, _LOADER))


def _check_size(text: str) -> None:
    """An alias counts as all that it stands for: with aliases, a short text can hold billions."""
    count = 0
    sizes: dict[str | None, int] = {}
    # For each list or mapping that is still open: its anchor, and the count at its start.
    open_ones: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.ScalarEvent):
            count += 1
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_ones):
                raise ValueError(f"the alias {event.anchor!r} holds itself")
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_ones.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, count_at_start = open_ones.pop()
            sizes[anchor] = count - count_at_start
        if count > _MOST_VALUES:
            raise ValueError(f"it has more than the limit of {_MOST_VALUES} values")
        if len(open_ones) > _MOST_LEVELS:
            raise ValueError(f"it is nested too deeply, beyond the limit of {_MOST_LEVELS} levels")
