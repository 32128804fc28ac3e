"""VRPLIB files as one-day problems: mixed fleets, time windows and a longest duration.

A keyword that is not known is refused, since it may hold a rule.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable

from millwatch_planner.common.limits import MAX_SITES
from millwatch_planner.common.names import closest, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.route import Depot, Point, Problem, Site, Stock, Vehicle
from millwatch_planner.route.formats.lines import Line

# Each has a row for each vehicle.
_FLEET_SECTIONS = {
    "CAPACITY_SECTION": "capacity",
    "VEHICLES_FIXED_COST_SECTION": "fixed cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "distance cost",
}
_KEYWORDS = (
    *_FLEET_SECTIONS,
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"),
    *("TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "DISPLAY_DATA_SECTION", "EOF"),
)
_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW", "HFVRP", "HVRP", "HFVRPTW")
_COLUMNS_OF_ROW: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda row, size: range(size),
    "LOWER_ROW": lambda row, size: range(row),
    "LOWER_DIAG_ROW": lambda row, size: range(row + 1),
    "UPPER_ROW": lambda row, size: range(row + 1, size),
    "UPPER_DIAG_ROW": lambda row, size: range(row, size),
}
_FLEET_IN_COMMENT = re.compile(r"(?<!min )no of trucks ?: ?(\d{1,6})\b", re.IGNORECASE)
_SLIP = 0.8  # the likeness of a word with one slip of the pen to the word meant
_STRANGERS_SHOWN = 20


def is_vrplib(lines: list[Line]) -> bool:
    return any(_keyword(line) in _KEYWORDS for line in lines[:20])


def parse_vrplib(lines: list[Line]) -> Problem:
    file = _File(lines)
    file.choice("TYPE", _TYPES, "CVRP")
    weights = file.choice("EDGE_WEIGHT_TYPE", ("EUC_2D", "EXACT_2D", "EXPLICIT"), "EUC_2D")
    explicit, depot = weights == "EXPLICIT", file.depot()
    others = [node for node in file.nodes if node != depot]
    points = file.table("NODE_COORD_SECTION", "x", "y", required=not explicit)
    demands = file.table("DEMAND_SECTION", "demand", required=True)
    windows = file.table("TIME_WINDOW_SECTION", "earliest time", "latest time")
    services = file.table("SERVICE_TIME_SECTION", "service time")
    service = file.number("SERVICE_TIME") or 0
    limits = [limit] if (limit := file.number("DISTANCE")) else []
    limits += [windows[depot][1] - windows[depot][0]] if windows else []
    kinds = file.kinds()
    distances = file.matrix([depot, *others]) if explicit else None

    def site(node: int) -> Site:
        return Site(
            str(node),
            [Stock(demand=demands[node][0], maximum=demands[node][0])],
            location=Point(*points[node]) if points else None,
            service_time=services[node][0] if services else service,
            earliest=windows[node][0] if windows else 0,
            latest=windows[node][1] if windows else None,
        )

    try:
        return Problem(
            [site(node) for node in others],
            [
                Vehicle(
                    f"truck {number}" if len(kinds) > 1 else "truck",
                    capacity,
                    count=count,
                    fixed_cost=fixed,
                    distance_cost=rate,
                    max_duration=min(limits, default=None),
                )
                for number, ((capacity, fixed, rate), count) in enumerate(kinds.items(), 1)
            ],
            depot=Depot(
                location=Point(*points[depot]) if points else None,
                departure=windows[depot][0] if windows else 0,
            ),
            distances=distances,
            round_distances=weights == "EUC_2D",
        )
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _keyword(line: Line) -> str:
    return line.words[0].partition(":")[0].upper()


def _misspelt(keyword: str, candidates: Iterable[str]) -> str | None:
    """The keyword that differs by a slip in one word. One that only looks alike means another."""
    words = keyword.split("_")
    for candidate in candidates:
        if len(theirs := candidate.split("_")) == len(words):
            differing = [pair for pair in zip(words, theirs, strict=True) if pair[0] != pair[1]]
            if len(differing) == 1 and closest(differing[0][0], differing[0][1:], _SLIP):
                return candidate
    return None


class _File:
    """Each keyword's own line, holding the words after it, and each section's rows."""

    def __init__(self, lines: list[Line]) -> None:
        self.name = lines[0].file
        self._heads: dict[str, Line] = {}
        self._rows: dict[str, list[Line]] = {}
        section = None
        for line in lines:
            keyword = _keyword(line)
            if section is not None and not keyword[:1].isalpha():
                section.append(line)
            elif keyword == "EOF":
                break
            else:
                self._add_head(keyword, line)
                is_section = keyword.endswith("_SECTION") or keyword not in _KEYWORDS
                section = self._rows.setdefault(keyword, []) if is_section else None
        self._refuse_strangers()
        head = self._head("DIMENSION")
        size = head.whole(" ".join(head.words), "DIMENSION", 1, MAX_SITES + 1)
        from_zero = any(row.words[0] == "0" for row in self._rows.get("DEMAND_SECTION", []))
        self.nodes = range(size) if from_zero else range(1, size + 1)

    def _add_head(self, keyword: str, line: Line) -> None:
        if keyword in self._heads and keyword in _KEYWORDS and keyword != "COMMENT":
            raise line.error(f"{keyword} is given twice.")
        words = " ".join(line.words)[len(keyword) :].lstrip(" :").split()
        self._heads.setdefault(keyword, line._replace(words=[])).words.extend(words)

    def _refuse_strangers(self) -> None:
        """Name all the keywords that are not read. DISTANCE is a duration, so is never offered."""
        absent = [each for each in _KEYWORDS if each not in self._heads and each != "DISTANCE"]
        strangers = [keyword for keyword in self._heads if keyword not in _KEYWORDS]
        faults = []
        for keyword in strangers[:_STRANGERS_SHOWN]:
            fault = f"{quoted(keyword)} is not a VRPLIB keyword that millwatch can honour."
            if meant := _misspelt(keyword, absent):
                fault += f' Did you mean "{meant}"?'
            faults.append(str(self._heads[keyword].error(fault)))
        if (more := len(strangers) - len(faults)) > 0:
            faults.append(f"... and {more:,} more.")
        if faults:
            raise InputError("\n".join(faults))

    def _head(self, keyword: str) -> Line:
        if keyword not in self._heads:
            raise InputError(f"{self.name} has no {keyword}. Is it cut short?")
        return self._heads[keyword]

    def number(self, keyword: str, *, required: bool = False) -> float | None:
        if keyword not in self._heads and not required:
            return None
        head = self._head(keyword)
        return head.number(" ".join(head.words), keyword)

    def choice(self, keyword: str, known: tuple[str, ...], default: str) -> str:
        if (head := self._heads.get(keyword)) is None:
            return default
        if (word := " ".join(head.words).upper()) not in known:
            raise head.error(f"{keyword} must be {' or '.join(known)}, not {quoted(word)}.")
        return word

    def kinds(self) -> dict[tuple[float, ...], int | None]:
        """The number of vehicles of each capacity, fixed cost and distance cost."""
        has_capacities, count = "CAPACITY_SECTION" in self._heads, self._count()
        if has_capacities and "CAPACITY" in self._heads:
            raise self._heads["CAPACITY"].error("give CAPACITY or CAPACITY_SECTION, not both.")
        usual = (self.number("CAPACITY", required=not has_capacities) or 0, 0, 1)
        if not (sections := [each for each in _FLEET_SECTIONS if each in self._heads]):
            return {usual: count}
        vehicles = range(1, 1 + (len(self._rows[sections[0]]) if count is None else count))
        tables = [
            self._table(section, "vehicle", vehicles, column) if section in sections else {}
            for section, column in _FLEET_SECTIONS.items()
        ]
        kinds = Counter(
            tuple(t[vehicle][0] if t else value for t, value in zip(tables, usual, strict=True))
            for vehicle in vehicles
        )
        return dict(kinds)

    def _count(self) -> int | None:
        if head := self._heads.get("VEHICLES"):
            return head.whole(" ".join(head.words), "VEHICLES")
        comment = " ".join(head.words) if (head := self._heads.get("COMMENT")) else ""
        return int(found[1]) if (found := _FLEET_IN_COMMENT.search(comment)) else None

    def depot(self) -> int:
        rows = self._rows.get("DEPOT_SECTION", [])
        depots = [self._node(row, word) for row in rows for word in row.words if word != "-1"]
        if len(depots) > 1:
            raise rows[0].error(f"there are {len(depots)} depots. Give one.")
        return depots[0] if depots else self.nodes[0]

    def table(self, section: str, *columns: str, required: bool = False) -> dict[int, list[float]]:
        if section not in self._heads and not required:
            return {}
        return self._table(section, "node", self.nodes, *columns)

    def _table(self, section: str, what: str, keys: range, *columns: str) -> dict[int, list[float]]:
        head, found = self._head(section), dict[int, list[float]]()
        for row in self._rows[section]:
            values = row.numbers(what, *columns)[1:]
            key = row.whole(row.words[0], f"the {what}", keys.start, keys.stop - 1)
            if found.setdefault(key, values) is not values:
                raise row.error(f"{what} {key} is listed twice.")
        if (missing := next((key for key in keys if key not in found), None)) is not None:
            raise head.error(f"{section} has no line for {what} {missing}.")
        return found

    def matrix(self, order: list[int]) -> list[list[float]]:
        layout = self.choice("EDGE_WEIGHT_FORMAT", tuple(_COLUMNS_OF_ROW), "FULL_MATRIX")
        head, size = self._head("EDGE_WEIGHT_SECTION"), len(order)
        spans = [_COLUMNS_OF_ROW[layout](row, size) for row in range(size)]
        lines = self._rows["EDGE_WEIGHT_SECTION"]
        found, needed = sum(len(line.words) for line in lines), sum(map(len, spans))
        if found != needed:
            raise head.error(f"a {layout} of {size} nodes has {needed} numbers, not {found}.")
        values = (line.number(word, "a distance") for line in lines for word in line.words)
        matrix = [[0.0] * size for _ in order]
        for row, span in enumerate(spans):
            for column in span:
                matrix[row][column] = next(values)
                if layout != "FULL_MATRIX":
                    matrix[column][row] = matrix[row][column]
        first = self.nodes[0]
        return [[matrix[a - first][b - first] for b in order] for a in order]

    def _node(self, row: Line, word: str) -> int:
        return row.whole(word, "the node", self.nodes[0], self.nodes[-1])
