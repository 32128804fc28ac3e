"""Copies of a plant with more capacity, to try with `what_if_changed`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import count
from typing import TypeVar

from millwatch_planner.common.names import canonical, did_you_mean, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant.hours import floor_minute
from millwatch_planner.plant.model import Machine, Plant, Shift, Step, Worker

Resource = TypeVar("Resource", Machine, Worker)

LONGEST_OVERTIME = timedelta(days=31)


def with_overtime(
    plant: Plant,
    start: datetime,
    end: datetime,
    *,
    machine: str | None = None,
    calendar: str | None = None,
    worker: str | None = None,
) -> Plant:
    """The plant with more working hours, even on a holiday, for each of those that are named.

    A calendar stands for all the machines and people on it. A step that needs a worker gains only
    if both its machine and a worker stay.
    """
    if machine is None and calendar is None and worker is None:
        raise InputError("Name the machine, the calendar or the worker that works overtime.")
    overtime = tuple(_as_shifts(plant, start, end))
    staying: set[Machine | Worker] = set()
    if machine is not None:
        staying.update(_machines(plant, machine))
    if worker is not None:
        staying.add(_worker(plant, worker))
    if staying and not any(each.shifts for each in staying) and calendar is None:
        names = " and ".join(quoted(each) for each in (machine, worker) if each)
        raise InputError(f"With no shifts, {names} can work at all hours already.")
    if calendar is not None:
        calendars = [each.calendar for each in plant.machines]
        calendars += [plant.technician_calendar, *(each.calendar for each in plant.workers)]
        calendar = _known(calendar, calendars, "calendar")

    def longer(each: Resource) -> Resource:
        stays = each.shifts and (each in staying or each.calendar == calendar)
        return replace(each, shifts=(*each.shifts, *overtime)) if stays else each

    technicians = overtime if plant.technician_calendar == calendar else ()
    return replace(
        plant,
        machines=tuple(longer(each) for each in plant.machines),
        workers=tuple(longer(each) for each in plant.workers),
        technician_shifts=(*plant.technician_shifts, *technicians),
    )


def with_extra_machine(plant: Plant, like: str) -> Plant:
    """The plant with one more machine, which does all that `like` does, at its pace and hours.

    It needs the same workers and tools, and has none of that machine's downtime and holidays.
    """
    model = _machines(plant, like)[0]
    name = _extra(model.one_of or model.name, (each.name for each in plant.machines))

    def widened(step: Step) -> Step:
        option = step.option_on(model.name)
        if option is None:
            return step
        return replace(step, options=(*step.options, replace(option, machine=name)))

    return replace(
        plant,
        machines=(*plant.machines, replace(model, name=name, closed_days=(), one_of=None)),
        products=tuple(
            replace(each, steps=tuple(map(widened, each.steps))) for each in plant.products
        ),
    )


def with_extra_worker(plant: Plant, *, like: str | None = None, skill: str | None = None) -> Plant:
    """The plant with one more person, who does all that `like` does, or else has one skill.

    They work the hours of `like`, or of the first person with that skill, and take no leave.
    """
    if like is not None and skill is None:
        model = _worker(plant, like)
        title, skills = model.name, (*model.skills, model.name)  # routings may name a person
    elif skill is not None and like is None:
        known = [name for each in plant.workers for name in (*each.skills, each.name)]
        title = _known(skill, known, "skill")
        model, skills = plant.workers_for(title)[0], (title,)
    else:
        raise InputError("Name either a worker to copy or a skill.")
    name = _extra(title, (each.name for each in plant.workers))
    extra = replace(model, name=name, skills=skills, closed_days=())
    return replace(plant, workers=(*plant.workers, extra))


def _as_shifts(plant: Plant, start: datetime, end: datetime) -> Iterator[Shift]:
    """A shift for each day of the span."""
    if start.utcoffset() is None or end.utcoffset() is None:
        raise InputError("The overtime's start and end need a time zone, such as UTC.")
    start, end = (floor_minute(each).astimezone(plant.zone) for each in (start, end))
    if end <= start:
        raise InputError("The overtime must end after it starts.")
    if end - start > LONGEST_OVERTIME:
        raise InputError(
            f"Overtime may last {LONGEST_OVERTIME.days} days at most. For longer, add a shift."
        )
    while start < end:
        day = start.date()
        until = min(end, datetime.combine(day + timedelta(days=1), time(), plant.zone))
        yield Shift(
            weekdays=(day.weekday(),),
            start=start.time(),
            end=until.time(),
            valid_from=day,
            valid_until=day,
            on_holidays=True,
        )
        start = until


def _machines(plant: Plant, name: str) -> list[Machine]:
    """The machine of this name, or all those that were numbered from a row of this name."""
    names = [known for each in plant.machines for known in (each.name, each.one_of or "")]
    name = _known(name, names, "machine")
    return [each for each in plant.machines if name in (each.name, each.one_of)]


def _worker(plant: Plant, name: str) -> Worker:
    workers = {each.name: each for each in plant.workers}
    return workers[_known(name, workers, "worker")]


def _known(name: str, names: Iterable[str], kind: str) -> str:
    """The name as the plant spells it."""
    spellings = {canonical(each): each for each in names if each}
    if canonical(name) not in spellings:
        advice = did_you_mean(name, spellings.values())
        raise InputError(f"The plant has no {kind} {quoted(name)}.{advice}")
    return spellings[canonical(name)]


def _extra(title: str, names: Iterable[str]) -> str:
    taken = set(map(canonical, names))
    free = (f"{title} (extra{f' {number}' * (number > 1)})" for number in count(1))
    return next(name for name in free if canonical(name) not in taken)
