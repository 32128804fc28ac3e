"""A shop to schedule. Times are whole numbers, in a unit and from a zero of your choice."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Integral

from millwatch_planner.common.validation import freeze, require_name
from millwatch_planner.errors import InputError
from millwatch_planner.schedule.consistency import require_consistent
from millwatch_planner.schedule.precedence import Link
from millwatch_planner.schedule.solution import Schedule
from millwatch_planner.schedule.values import (
    Window,
    between_pauses,
    require_amount,
    require_share,
    require_time,
)


@dataclass(frozen=True)
class Machine:
    """A machine that does one thing at a time, within its `shifts` and outside its `downtime`.

    With `shifts=None` it is always on; otherwise it is off after the last one, so list enough.
    Windows may overlap and come in any order.

    `setups[before, after]` is the changeover between two families of steps, and `default_setup`
    that between any other two that differ. `family` is what the machine is set up for ahead of
    its first step. A changeover takes working time, may pause, and need not wait for the job.

    Families that change over alike can share an entry: `groups` gives the name under which each
    is found in `setups`. The entry from a group to itself is then between two of its families.
    """

    name: str
    _: KW_ONLY
    shifts: Sequence[Window] | None = None
    downtime: Sequence[Window] = ()
    setups: Mapping[tuple[str, str], int] = field(default_factory=dict)
    default_setup: int = 0
    family: str | None = None
    groups: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_name(self.name, "a machine")
        freeze(self, "shifts", "downtime")
        object.__setattr__(self, "setups", dict(self.setups))
        object.__setattr__(self, "groups", dict(self.groups))
        for time in (self.default_setup, *self.setups.values()):
            require_time(time, f'A setup on machine "{self.name}"', 0)

    def setup(self, before: str | None, after: str | None) -> int:
        """The changeover between two families. There is none to or from no family."""
        if before is None or after is None:
            return 0
        if before == after:
            return 0 if self.groups else self.setups.get((before, after), 0)
        pair = self.groups.get(before, before), self.groups.get(after, after)
        return self.setups.get(pair, self.default_setup)


@dataclass(frozen=True)
class Worker:
    """A person who attends one step at a time, within `shifts` and outside `downtime`."""

    name: str
    _: KW_ONLY
    shifts: Sequence[Window] | None = None
    downtime: Sequence[Window] = ()

    def __post_init__(self) -> None:
        require_name(self.name, "a worker")
        freeze(self, "shifts", "downtime")


@dataclass(frozen=True)
class Tool:
    """A mould, a die or a fixture, which `count` steps can hold at once."""

    name: str
    count: int = 1

    def __post_init__(self) -> None:
        require_name(self.name, "a tool")
        if isinstance(self.count, bool) or not isinstance(self.count, Integral) or self.count < 1:
            raise InputError(
                f'The count of tool "{self.name}" must be a whole number from 1 up,'
                f" not {self.count!r}."
            )


@dataclass(frozen=True)
class Choice:
    """A machine that can do a step: its working time, its cost, and its quality from 0 to 1.

    `preparation` is the first part of `time`, in which no piece is made yet.

    The step needs one of `workers`, if there are any: those with the skill. That person does the
    changeover, as late as it can be, and stays to the end of the step or, if it is not
    `attended`, of the preparation. This work needs the hours that machine and worker have in
    common, and holds the worker through its pauses. A `tool` is held from the start to the end.
    """

    machine: str
    time: int
    _: KW_ONLY
    cost: float = 0.0
    quality: float = 1.0
    preparation: int = 0
    workers: Sequence[str] = ()
    attended: bool = True
    tool: str | None = None

    def __post_init__(self) -> None:
        require_name(self.machine, "a step's machine")
        require_time(self.time, f'The time on machine "{self.machine}"', 0)
        require_amount(self.cost, f'The cost on machine "{self.machine}"')
        require_share(self.quality, f'The quality on machine "{self.machine}"')
        if self.preparation:
            what = f'The preparation on machine "{self.machine}"'
            require_time(self.preparation, what, 0)
            if self.preparation > self.time:
                raise InputError(f"{what} is part of its time, so at most {self.time}.")
        if isinstance(self.workers, str):
            raise InputError(
                f'The workers on machine "{self.machine}" must be a list of names, not one name.'
            )
        freeze(self, "workers")


@dataclass(frozen=True)
class Pin:
    """Work that is done, running or fixed by hand. It stays exactly as given.

    A pin is a fact: it is not held to working times, shifts, downtime, releases or deadlines.
    Other work keeps clear of it, of its tool and of its `worker`, and leaves room on the machine
    for the changeover before it. `technician` is for maintenance only. A wait's pin has the
    machine "".
    """

    machine: str
    start: int
    end: int
    _: KW_ONLY
    pauses: Sequence[Window] = ()
    technician: str | None = None
    worker: str | None = None

    def __post_init__(self) -> None:
        freeze(self, "pauses")
        between_pauses(self.start, self.end, self.pauses)


@dataclass(frozen=True)
class Step:
    """Work for one of the machines in `choices`, or else a `wait` on the clock, on no machine.

    A `pausable` step stops while its machine is off or down and then resumes on it; any other
    needs one unbroken span. `family` decides changeovers; a step without one leaves the machine's
    set-up as it is.

    It starts no sooner than its own `release`, and follows the steps in `after`: by default the
    one before it, and none if the list is empty.

    A `running` step is under way on its one choice, and its time is what is left. It needs no
    changeover, and comes before all other unpinned work of its machine, worker and tool. Unlike a
    pinned step, it can still be held up by downtime and maintenance.
    """

    choices: Sequence[Choice] = ()
    _: KW_ONLY
    family: str | None = None
    pausable: bool = False
    pin: Pin | None = None
    after: Sequence[Link] | None = None
    wait: int | None = None
    release: int | None = None
    running: bool = False

    def __post_init__(self) -> None:
        freeze(self, "choices", "after")
        if self.wait is not None:
            require_time(self.wait, "A wait", 0)
        if self.release is not None:
            require_time(self.release, "The release of a step")
        if not all(isinstance(link, Link) for link in self.after or ()):
            raise InputError("A step's after must be a list of links, such as [Link(0)].")

    def choice_on(self, machine: str) -> Choice:
        """The choice for a machine that is among its choices."""
        for choice in self.choices:
            if choice.machine == machine:
                return choice
        raise InputError(f'The step cannot run on machine "{machine}".')


@dataclass(frozen=True)
class Job:
    """Steps that run from `release` on, once the jobs named in `after` have ended.

    It ends when all its steps have. Ending later than `due` is allowed, and counts `weight` times
    as tardiness. With `start_within`, no step starts more than so long before `due`.
    """

    name: str
    steps: Sequence[Step]
    _: KW_ONLY
    release: int = 0
    due: int | None = None
    weight: float = 1.0
    after: Sequence[str] = ()
    start_within: int | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "a job")
        if isinstance(self.after, str):
            raise InputError(f'Job "{self.name}": after must be a list of names, not one name.')
        freeze(self, "steps", "after")
        if not self.steps:
            raise InputError(f'Job "{self.name}" has no steps.')
        require_time(self.release, f'The release of job "{self.name}"')
        if self.due is not None:
            require_time(self.due, f'The due date of job "{self.name}"')
        require_amount(self.weight, f'The weight of job "{self.name}"')
        if self.start_within is not None:
            require_time(self.start_within, f'The start_within of job "{self.name}"', 0)
            if self.due is None:
                raise InputError(f'Job "{self.name}" has start_within, which needs a due date.')

    @property
    def earliest(self) -> int:
        """When it may start, by its release and its due date."""
        if self.due is None or self.start_within is None:
            return self.release
        return max(self.release, self.due - self.start_within)


@dataclass(frozen=True)
class Technician:
    """Someone who does one maintenance job at a time, within `shifts` (None is always)."""

    name: str
    _: KW_ONLY
    shifts: Sequence[Window] | None = None

    def __post_init__(self) -> None:
        require_name(self.name, "a technician")
        freeze(self, "shifts")


@dataclass(frozen=True)
class Maintenance:
    """Work on a machine that the search places, from `release` on, to end by `deadline`.

    It follows a technician's hours and not the machine's, so it may fall in a night or in
    downtime. Unlike a due date, a deadline is never traded against the objective. If it cannot be
    kept there is no solution, unless `strict` is false: then it is missed by as little as possible.

    It comes between two steps, unless it `interrupts`: then it is downtime of its machine, around
    which steps and changeovers may pause. Ending before the deadline counts `weight` times as
    early maintenance.
    """

    name: str
    machine: str
    time: int
    _: KW_ONLY
    release: int = 0
    deadline: int | None = None
    strict: bool = True
    pausable: bool = False
    pin: Pin | None = None
    interrupts: bool = False
    weight: float = 1.0

    def __post_init__(self) -> None:
        require_name(self.name, "a maintenance job")
        require_amount(self.weight, f'The weight of maintenance "{self.name}"')
        require_time(self.time, f'The time of maintenance "{self.name}"', 1)
        require_time(self.release, f'The release of maintenance "{self.name}"')
        if self.deadline is not None:
            require_time(self.deadline, f'The deadline of maintenance "{self.name}"')


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The weight of each term in the sum that the search minimises."""

    makespan: float = 0.0
    """When the last step ends."""
    tardiness: float = 0.0
    """Over jobs: weight times the time past the due date."""
    flow_time: float = 0.0
    """Over jobs: the time from release to end."""
    setup_time: float = 0.0
    """All changeovers."""
    cost: float = 0.0
    """Over steps: the chosen machine's cost."""
    quality: float = 0.0
    """Over steps: 1 less the chosen machine's quality."""
    moved_time: float = 0.0
    """Over unpinned steps and maintenance: how far the start is from `Problem.previous`."""
    moved_machine: float = 0.0
    """The number of unpinned steps on another machine than in `Problem.previous`."""
    moved_place: float = 0.0
    """Of the unpinned steps that stay on their machine, those that directly follow one that was
    behind them in `Problem.previous`; and the unpinned maintenance jobs with another start."""
    early_maintenance: float = 0.0
    """Over unpinned maintenance: weight times the time from its end to its deadline."""
    paused_maintenance: float = 0.0
    """Over unpinned maintenance: the time in its pauses."""
    interruptions: float = 0.0
    """The number of unpinned maintenance jobs that start within a step, while its machine
    could work on."""

    def __post_init__(self) -> None:
        for term in fields(self):
            require_amount(getattr(self, term.name), f"The objective's weight on {term.name}")


@dataclass(frozen=True)
class Problem:
    """A shop and its work. Building one raises InputError if its parts do not fit together.

    Nothing unpinned starts before `now`, changeovers included. With no `technicians`, maintenance
    can be done at any time and on any number of machines at once.

    `previous` is an earlier schedule, matched by job name and step and by maintenance name; it
    may be partial or out of date. The search starts from it, never does worse while it is still
    feasible, and prices moves away from it as `objective` says.

    `permutation` makes a flow shop whose machines all take the jobs in the same order.
    """

    machines: Sequence[Machine]
    jobs: Sequence[Job]
    _: KW_ONLY
    maintenance: Sequence[Maintenance] = ()
    technicians: Sequence[Technician] = ()
    objective: Objective = field(default_factory=lambda: Objective(makespan=1.0))
    now: int = 0
    previous: Schedule | None = None
    permutation: bool = False
    workers: Sequence[Worker] = ()
    tools: Sequence[Tool] = ()

    def __post_init__(self) -> None:
        freeze(self, "machines", "jobs", "maintenance", "technicians", "workers", "tools")
        require_time(self.now, "now")
        require_consistent(self)
