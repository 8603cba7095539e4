"""Which links touch the ground: those that contact_links names, or a guess."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase

from ..errors import CentroidalError, quoted
from ..mechanics.engine import Engine
from ..mechanics.rotations import Vector
from ..model.tree import Tree

_LIKELY_CONTACTS = re.compile(
    "foot|feet|sole|toe|heel|wheel|contact|ankle|tip|paw|calf|shank|shin", re.I
)
_LOW_LIMB = 0.85  # of the lowest limb's depth under the centre of mass
_MOST_GUESSED_FEET = 8


def contact_links(tree: Tree, patterns: Iterable[str]) -> list[str]:
    """The links that the parameter's names and patterns match. One that matches none is refused."""
    links = list(tree.links)
    matches: dict[str, None] = {}
    for pattern in filter(None, (word.strip() for word in patterns)):
        tree.check_placed(pattern, "a contact link")
        found = [pattern] if pattern in links else [x for x in links if fnmatchcase(x, pattern)]
        if not found:
            refusal = f"contact_links has {pattern!r}, which matches no link of the robot."
            if "," in pattern:
                refusal += ' Write several as a list: ["a", "b"].'
            advice = advise_contact_links(tree, get_close_matches(pattern, links))
            raise CentroidalError(f"{refusal} {advice}")
        matches |= dict.fromkeys(found)
    return list(matches)


def advise_contact_links(tree: Tree, close: Iterable[str] = ()) -> str:
    """A sentence that lists the `close` names, and the links whose names suggest a foot."""
    likely = dict.fromkeys([*close, *filter(_LIKELY_CONTACTS.search, tree.links)])
    return f"Name those that touch the ground; likely ones are {quoted(likely or tree.links, 40)}."


def trunk_point(engine: Engine) -> Vector:
    """A point of the trunk, in the root link: the centre of mass at the model's default posture.

    The root link's own origin may be anywhere, even on the ground, as base_footprint is.
    """
    return engine.shape(engine.tree.posture()).center_of_mass


def guess_feet(engine: Engine) -> list[str]:
    """The ends of the limbs that hang lowest, for the checks of a robot with no contact_links."""
    tree = engine.tree
    parents = {joint.parent for joint in tree.joints}
    ends = [x for x in tree.links if x not in parents and not engine.moves_with_base(x)]
    trunk_height = trunk_point(engine)[2]
    depths = [trunk_height - z for _, _, z in engine.link_origins(ends, tree.posture())]
    least_depth = _LOW_LIMB * max([0.0, *depths])
    feet = [link for link, depth in zip(ends, depths, strict=True) if depth > least_depth]
    return feet[:_MOST_GUESSED_FEET]
