"""The holidays table: the days on which a site, a machine or a person does not work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from millwatch_planner.common import limits
from millwatch_planner.plant.tables.sheet import Names, Sheet

_LONGEST = timedelta(days=3653)


class Holidays:
    """The closed days of each. Build it once the sites in the table have been resolved."""

    def __init__(
        self, sheet: Sheet, places: Names, members: Mapping[str, Sequence[str]], workers: Names
    ) -> None:
        sheet.resolve("place", places)
        sheet.resolve("worker", workers)
        self._days: dict[tuple[str, str], set[date]] = defaultdict(set)
        total = 0
        for row in sheet.usable_rows():
            if row.get("until", row["day"]) < row["day"]:
                row.report("until", "it is before the date.")
            if row.get("until", row["day"]) - row["day"] > _LONGEST:
                row.report("until", "it is more than ten years after the date.")
            whose = [("machine", name) for name in members.get(row.get("place", ""), ())]
            whose += [("worker", row["worker"])] if "worker" in row else []
            # A person's name that is misspelt must not close the whole plant.
            if row.get("site") or not (row.is_filled("place") or row.is_filled("worker")):
                whose.append(("site", row.get("site", "")))
            count = (row.get("until", row["day"]) - row["day"]).days + 1
            total += count * len(whose)
            limits.check_limit(sheet.name, total, limits.MAX_STOCK_DAYS, "closed days")
            for each in whose:
                self._days[each].update(row["day"] + timedelta(days=n) for n in range(count))

    def of(self, kind: str, name: str) -> tuple[date, ...]:
        """The days of a `machine`, a `worker` or a `site`, which is the plant if it has no name."""
        return tuple(sorted(self._days.get((kind, name), ())))
