"""The causes that may still explain a rate's misfit, given all the windows for which it lasted."""

from .diagnostics import Diagnostics
from .hypotheses import Explanation
from .problems import Kind


class Suspects:
    """A steady gait fits rival causes, such as a wrong sign and a lag of half a stride.

    A later window may fit only one of them. The others are then withdrawn, and not named again.

    Attributes:
        causes: those that are left.
        about: for `Diagnostics.report`, so that what is said of them can be withdrawn.
    """

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self.causes: list[Explanation] = []
        self.about = self._new_subject()

    def narrow(self, found: list[Explanation]) -> None:
        """Take in the causes that fit the latest windows. If none does, the earlier ones stand."""
        if not found:
            return
        before = [x.hypothesis for x in self.causes]
        common = [x for x in found if x.hypothesis in before]
        if before and not common:  # another fault has taken the place of the first
            self.about = self._new_subject()
        elif not before or len(common) < len(before):
            for kind in Kind:
                self._diagnostics.withdraw(kind, self.about)
        self.causes = common or found

    def _new_subject(self) -> str:
        return f"suspects {id(self)} {self._diagnostics.clock.elapsed}"
