"""Solomon's files of one-day problems with time windows, and Gehring and Homberger's larger ones.

After a title come the number of vehicles and their capacity, then a table that the depot heads.
"""

from millwatch_planner.common.limits import MAX_SITES, check_limit
from millwatch_planner.common.names import name_key, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.route import Depot, Point, Problem, Site, Stock, Vehicle
from millwatch_planner.route.formats.lines import Line

_HEADING = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME"
_COLUMNS = ("customer", "x", "y", "demand", "ready time", "due date", "service time")
_FLEET_WORDS = ("VEHICLE", "NUMBER", "CAPACITY", "CUSTOMER")


def is_solomon(lines: list[Line]) -> bool:
    return any(map(_is_heading, lines[:20]))


def parse_solomon(lines: list[Line]) -> Problem:
    """Distances are not rounded."""
    at = next(index for index, line in enumerate(lines) if _is_heading(line))
    heading, rows = lines[at], lines[at + 1 :]
    if name_key(" ".join(heading.words)) != name_key(_HEADING):
        raise heading.error(f"the columns must be {_HEADING}.")
    count, capacity = _fleet(lines[:at], heading)
    if rows and rows[-1].words == ["EOF"]:
        rows.pop()
    if not rows:
        raise heading.error("no depot follows. Is the file cut short?")
    check_limit(heading.file, len(rows) - 1, MAX_SITES, "sites")
    _, x, y, demand, opens, closes, service = rows[0].numbers(*_COLUMNS)
    if demand or service or closes < opens:
        raise rows[0].error(
            "the first row is the depot, which has no demand or service time, and is not due"
            " before it is ready."
        )
    sites: dict[str, Site] = {}
    for row in rows[1:]:
        site = _customer(row)
        if sites.setdefault(site.name, site) is not site:
            raise row.error(f"customer {site.name} is listed twice.")
    try:
        return Problem(
            list(sites.values()),
            [Vehicle("truck", capacity, count=count, max_duration=closes - opens)],
            depot=Depot(location=Point(x, y), departure=opens),
        )
    except InputError as error:
        raise InputError(f"{heading.file}: {error}") from None


def _is_heading(line: Line) -> bool:
    return name_key(" ".join(line.words[:2])).startswith("custno")


def _fleet(lines: list[Line], heading: Line) -> tuple[int, float]:
    """The number and the capacity, whether each stands beside its caption or below it."""
    words = [(line, word.strip(":").upper()) for line in lines for word in line.words]
    words = words[next((n for n, (_, w) in enumerate(words) if w == "VEHICLE"), len(words)) :]
    captions = [word for _, word in words if word in _FLEET_WORDS]
    values = [(line, word) for line, word in words if word and word not in _FLEET_WORDS]
    for line, word in values:
        if word[0].isalpha():
            raise line.error(f"{quoted(word)} is no part of Solomon's format.")
    if len(values) != 2 or captions[:3] != list(_FLEET_WORDS[:3]):
        raise heading.error("VEHICLE, with its NUMBER and its CAPACITY, must come before this.")
    (first, count), (second, capacity) = values
    return first.whole(count, "the number of vehicles"), second.number(capacity, "the capacity")


def _customer(row: Line) -> Site:
    _, x, y, demand, ready, due, service = row.numbers(*_COLUMNS)
    name = str(row.whole(row.words[0], "the customer"))
    with row.blamed():
        return Site(
            name,
            [Stock(demand=demand, maximum=demand)],
            location=Point(x, y),
            service_time=service,
            earliest=ready,
            latest=due,
        )
