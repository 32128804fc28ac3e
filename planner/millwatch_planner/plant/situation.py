"""What is known about the plant at the moment for which a plan is made."""

from dataclasses import dataclass

from pydantic import AwareDatetime

from millwatch_planner.plant.model import Downtime as Downtime
from millwatch_planner.plant.plan import Pin, Plan, Report


@dataclass(frozen=True, kw_only=True)
class MaintenanceNeed:
    """A request for maintenance, to be over by `deadline`. If urgent, the machine stops at once.

    An urgent machine is out for as long as its need is given: from `since`, if that is known, to
    the end of a slot that is not yet over. Without `hours`, the plant's tables give the length.
    """

    machine: str
    deadline: AwareDatetime
    urgent: bool = False
    hours: float | None = None
    reason: str = ""
    since: AwareDatetime | None = None


@dataclass(frozen=True, kw_only=True)
class MaintenanceDone:
    """A report that a machine was back at `at`, which ends a slot that was under way then."""

    machine: str
    at: AwareDatetime


@dataclass(frozen=True, kw_only=True)
class Count:
    """A stock as counted at a customer, or at the plant if `site` is empty."""

    site: str = ""
    item: str
    quantity: float
    at: AwareDatetime


@dataclass(frozen=True, kw_only=True)
class Situation:
    """The plant's state at `start`. `previous` was followed until then, unless the rest says not.

    Each fact may be given again with every later plan, and counts once. One that names an order or
    a stock that is gone is passed over.
    """

    start: AwareDatetime
    downtime: tuple[Downtime, ...] = ()
    needs: tuple[MaintenanceNeed, ...] = ()
    maintained: tuple[MaintenanceDone, ...] = ()
    reports: tuple[Report, ...] = ()
    counts: tuple[Count, ...] = ()
    pins: tuple[Pin, ...] = ()
    previous: Plan | None = None
