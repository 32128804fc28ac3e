"""A plant's machines and workers as the scheduler knows them, up to a horizon."""

from collections.abc import Iterable
from itertools import product as pairs

from millwatch_planner import schedule
from millwatch_planner.common.limits import MAX_CHANGEOVERS, check_size
from millwatch_planner.plant.model import Machine, Worker
from millwatch_planner.plant.production.placed import Slots
from millwatch_planner.plant.production.timetable import as_windows, open_ended
from millwatch_planner.plant.production.work import Work

_HALF_SET_UP = "\0"  # the family of a machine whose changeover is under way; no product's name


def require_few_changeovers(work: Work) -> None:
    machines = (each for each in work.availability.machines.values() if each.changeovers)
    count = sum(len(work.products.get(each.name, ())) ** 2 for each in machines)
    check_size(count, MAX_CHANGEOVERS, "possible changeovers")


def machine_for(work: Work, name: str, stops: Slots, horizon: int) -> schedule.Machine:
    """A machine or a bench. Its families are products."""
    if (machine := work.availability.machines.get(name)) is None:
        return schedule.Machine(name)
    stop = [(0, stops[name].end)] if name in stops else []
    products = work.products.get(name, set()) if machine.changeovers else set()
    family = work.last[name].product if name in work.last else None
    groups = _groups(work, machine, {*products, *([family] if family and products else [])})
    members: dict[str, list[str]] = {}
    for each, group in groups.items():
        members.setdefault(group, []).append(each)
    setups = {
        (before, after): work.changeover(name, members[before][0], members[after][-1])
        for before, after in pairs(members, repeat=2)
    }
    if name in work.changing_over:
        family, target = _HALF_SET_UP, work.changing_over[name][0]
        for group, alike in members.items():
            setups[family, group] = work.first_changeover(
                name, target if group == target else alike[0]
            )
    return schedule.Machine(
        name,
        shifts=_shifts(work, machine, horizon),
        downtime=as_windows([*work.calendars.timetable(name).blocked, *stop]),
        setups={pair: minutes for pair, minutes in setups.items() if minutes},
        family=family,
        groups={each: group for each, group in groups.items() if each != group},
    )


def worker_for(work: Work, worker: Worker, horizon: int) -> schedule.Worker:
    return schedule.Worker(worker.name, shifts=_shifts(work, worker, horizon))


def _shifts(work: Work, resource: Machine | Worker, horizon: int) -> list[schedule.Window] | None:
    hours = work.calendars.shifts(resource, horizon)
    return None if hours is None else open_ended(hours, horizon)


def _groups(work: Work, machine: Machine, products: Iterable[str]) -> dict[str, str]:
    """For each product, the first of those that the machine's changeovers cannot tell apart."""
    named = {each for rule in machine.changeovers for each in (rule.from_product, rule.to_product)}
    if machine.name in work.changing_over:
        named |= {work.changing_over[machine.name][0], work.last[machine.name].product}
    firsts: dict[tuple[str | None, str | None], str] = {}
    groups = {}
    for name in sorted(products):
        found = work.plant.find_product(name)
        kind = (name, None) if name in named else (None, found.family if found else None)
        groups[name] = firsts.setdefault(kind, name)
    return groups
