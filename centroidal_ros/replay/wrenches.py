"""The feet's force-torque sensors in a bag."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator

from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import quoted
from ..feet.sensors import wrench_topics
from ..logs.bags.reader import Bag
from ..logs.bags.storage import Record
from ..messages.inputs import WRENCH, is_our_output
from ..settings import Settings

_READ_AHEAD = SECOND // 20


def find_wrench_topics(
    bag: Bag, settings: Settings, joint_topic: str, diagnostics: Diagnostics
) -> dict[str, str]:
    """For each of wrench_topics that the bag has: its name there, and its name in the parameter.

    A relative name is first sought in the joints' namespace, as the node would resolve it.
    """
    recorded = {x.lstrip("/"): x for x in bag.topics_of([WRENCH]) if not is_our_output(x)}
    namespace = joint_topic.rpartition("/")[0]
    found = {}
    for name in wrench_topics(settings):
        spellings = [name] if name.startswith("/") else [f"{namespace}/{name}", name]
        if topics := [recorded[x.lstrip("/")] for x in spellings if x.lstrip("/") in recorded]:
            found[topics[0]] = name
        else:
            remedy = "Record it, or leave it out of wrench_topics."
            if recorded:
                remedy = f"Choose wrench_topics from {quoted(recorded.values(), 20)}."
            cause = f"The bag has no WrenchStamped on {name!r}, so there is no centre of pressure"
            diagnostics.report(Kind.SILENT_WRENCH, cause, remedy=remedy)
    return found


def read_ahead(records: Iterable[Record], topics: Collection[str]) -> Iterator[Record]:
    """The same records, with those of these topics a little earlier in the order.

    No tick waits for a foot sensor, and a recorder often hears one just after the joints.
    """
    held: deque[Record] = deque()
    for record in records:
        topic, _, time, _ = record
        while held and not 0 <= time - held[0][2] <= _READ_AHEAD:
            yield held.popleft()
        if topic in topics:
            yield record
        else:
            held.append(record)
    yield from held
