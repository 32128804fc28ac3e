"""Problems and plans as versioned documents, ready to be stored as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

from millwatch_planner.common.documents import Form
from millwatch_planner.errors import InputError
from millwatch_planner.route.problem import Problem
from millwatch_planner.route.replay import Replay, Trip
from millwatch_planner.route.solution import Filling, Plan, Result, Route, Visit

Name = TypeVar("Name", bound=str | int)


@dataclass(frozen=True)
class _Stop:
    site: str | int
    quantities: Mapping[str, float]
    quantity: float | None = None
    arrival: float | None = None
    departure: float | None = None

    def __post_init__(self) -> None:
        total = sum(self.quantities.values())
        if self.quantity is not None and abs(self.quantity - total) > 1e-9 * total:
            raise InputError(
                f"quantity is {self.quantity}, but the quantities add up to {total}. Change both,"
                " or remove quantity."
            )


@dataclass(frozen=True)
class _Filling:
    product: str
    quantity: float
    site: str | int | None = None


@dataclass(frozen=True)
class _Break:
    start: float
    end: float


@dataclass(frozen=True)
class _Route:
    vehicle: str
    stops: Sequence[_Stop]
    load: float | None = None
    distance: float | None = None
    duration: float | None = None
    trip: int | None = None
    weight: float | None = None
    departure: float | None = None
    break_: _Break | None = field(default=None, metadata={"alias": "break"})
    return_: float | None = field(default=None, metadata={"alias": "return"})
    compartments: Sequence[_Filling | None] | None = None


@dataclass(frozen=True)
class _Day:
    routes: Sequence[_Route]


@dataclass(frozen=True)
class _Plan:
    days: Sequence[_Day]


_PROBLEM = Form(Problem, "millwatch route problem", 1)
_PLAN = Form(_Plan, "millwatch route plan", 1)
_REPORTED = ("cost", "feasible", "stopped_by", "measures", "shortages")


def to_document(problem: Problem) -> dict[str, Any]:
    """Turn a problem into JSON data that `from_document` reads, in every later release too."""
    document = _PROBLEM.dump(problem)
    if problem.previous is not None:
        days = [_Day([_bare(route) for route in routes]) for routes in problem.previous.days]
        document["previous"] = _PLAN.dump(_Plan(days))
    return document


def from_document(document: object, *, name: str = "The problem") -> Problem:
    """Read what `to_document` gave. `name` is what errors call the document."""
    if isinstance(document, dict) and document.get("previous") is not None:
        previous = plan_from_document(document["previous"], f"{name}, previous")
        document = {**document, "previous": previous}
    return _PROBLEM.load(document, name)


def result_document(problem: Problem, result: Result, *, numbered: bool = False) -> dict[str, Any]:
    """The plan with its times, costs and shortages. `numbered` gives sites' names as numbers."""
    shown: type[str | int] = int if numbered else str
    days: list[list[_Route]] = [[] for _ in range(problem.days)]
    for trip in Replay(problem, result.plan).trips:
        days[trip.day].append(_timed(trip, shown))
    return {
        **_PLAN.dump(_Plan([_Day(routes) for routes in days])),
        "cost": result.cost,
        "feasible": result.is_feasible,
        "stopped_by": result.stopped_by,
        "measures": asdict(result.measures),
        "shortages": [{**asdict(each), "site": shown(each.site)} for each in result.shortages],
    }


def plan_from_document(document: object, name: str) -> Plan:
    """Only vehicles, trips, sites, quantities and compartments count: the rest follows."""
    if isinstance(document, dict):
        document = {key: value for key, value in document.items() if key not in _REPORTED}
    days = _PLAN.load(document, name).days
    try:
        return Plan([list(_routes(day)) for day in days])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _routes(day: _Day) -> Iterator[Route]:
    """Those with stops. A vehicle's later trips move up for one that has none."""
    dropped = 0
    for route in day.routes:
        trip = 1 if route.trip is None else route.trip
        dropped = (dropped if trip > 1 else 0) + (not route.stops)
        if route.stops:
            visits = [Visit(str(stop.site), stop.quantities) for stop in route.stops]
            fillings = [
                Filling(each.product, each.quantity, _named(each.site, str)) if each else None
                for each in route.compartments or ()
            ]
            yield Route(route.vehicle, visits, trip=trip - dropped, compartments=fillings)


def _named(site: str | int | None, shown: type[Name]) -> Name | None:
    return None if site is None else shown(site)


def _bare(route: Route, shown: type[str | int] = str) -> _Route:
    fillings = [
        _Filling(each.product, each.quantity, _named(each.site, shown)) if each else None
        for each in route.compartments
    ]
    return _Route(
        route.vehicle,
        [_Stop(visit.site, visit.quantities) for visit in route.visits],
        trip=route.trip if route.trip > 1 else None,
        compartments=fillings or None,
    )


def _timed(trip: Trip, shown: type[str | int]) -> _Route:
    stops = [
        _Stop(shown(site.name), visit.quantities, visit.quantity, arrival, departure)
        for site, visit, arrival, departure, _ in trip.calls
    ]
    return replace(
        _bare(trip.route, shown),
        stops=stops,
        load=trip.load,
        distance=trip.distance,
        duration=trip.duration,
        trip=trip.route.trip if trip.vehicle.trips > 1 or trip.route.trip > 1 else None,
        weight=trip.weight or None,
        departure=trip.departure,
        break_=trip.rest and _Break(trip.rest.start, trip.rest.end),
        return_=trip.back,
    )
