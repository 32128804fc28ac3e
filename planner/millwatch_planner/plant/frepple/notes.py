"""What an import has to tell, and the names that it has to change."""

from collections.abc import Iterable

from millwatch_planner.common.names import canonical, quoted

_MOST_NAMED = 40


class Notes:
    """Sentences, each followed by all that it applies to."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}
        self._unread: set[str] = set()

    def add(self, sentence: str, *names: str, detail: str = "") -> None:
        """`sentence` has no full stop. `detail` follows each name, in brackets."""
        subjects = self._subjects.setdefault(sentence, {})
        for name in names:
            subjects[f"{quoted(name)} ({detail})" if detail else quoted(name)] = None

    def add_unread(self, sentence: str, *names: str, detail: str = "") -> None:
        """Like `add`, for a whole sheet or column. These follow the notes on rules."""
        self._unread.add(sentence)
        self.add(sentence, *names, detail=detail)

    def sentences(self) -> list[str]:
        ordered = sorted(self._subjects.items(), key=lambda each: each[0] in self._unread)
        return [
            f"{sentence}: {_listed(list(subjects))}." if subjects else f"{sentence}."
            for sentence, subjects in ordered
        ]


def _listed(subjects: list[str]) -> str:
    more = len(subjects) - _MOST_NAMED
    return ", ".join(subjects[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


class Names:
    """Names that stay apart in the tables, where `A-1` and `a 1` are one name.

    Indexing gives the tables' name for one of frePPLe's.
    """

    def __init__(self, theirs: Iterable[str], notes: Notes) -> None:
        self._taken: set[str] = set()
        self._ours = {name: self.new(name) for name in dict.fromkeys(theirs)}
        for name, ours in self._ours.items():
            if ours != name:
                sentence = "Names that differ only in case, spaces or hyphens are numbered"
                notes.add(sentence, name, detail=f"now {quoted(ours)}")

    def __getitem__(self, name: str) -> str:
        return self._ours.get(name, name)

    def is_taken(self, name: str) -> bool:
        return canonical(name) in self._taken

    def new(self, wanted: str) -> str:
        """The wanted name, or one like it that is still free. It is then taken."""
        name, copy = wanted, 1
        while self.is_taken(name):
            copy += 1
            name = f"{wanted} ({copy})"
        self._taken.add(canonical(name))
        return name
