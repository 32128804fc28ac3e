"""Scheduling problems from files: JSON, the public benchmarks' formats, and a table of downtime.

An instance's jobs are named by their place in it, from 0, and machines by its own numbers.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from millwatch_planner.common import limits
from millwatch_planner.common.documents import is_json, parse_json
from millwatch_planner.common.names import did_you_mean, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.schedule import Choice, Job, Machine, Problem, Step, Window, from_document
from millwatch_planner.schedule.values import LATEST
from millwatch_planner.tabular.tables import Mistakes, read_table
from millwatch_planner.tabular.text import read_text

_MOST_DIGITS = 18
# Taillard's own files hold ten instances, each with a title and captions.
_TITLE = re.compile(r"[ \t]*(?:nb|number) of jobs", re.IGNORECASE)
_CAPTIONS = ("processing times", "times", "machines")

Route = list[list[tuple[int, int]]]  # for each step, its choices as (machine, time)


class ShopFormat(StrEnum):
    FLOWSHOP = "flowshop"
    JOBSHOP = "jobshop"
    FJSP = "fjsp"


_WORDING = {
    ShopFormat.FLOWSHOP: "a permutation flow shop",
    ShopFormat.JOBSHOP: "a job shop",
    ShopFormat.FJSP: "a flexible job shop",
}


class ShopFile(NamedTuple):
    problem: Problem
    numbered: bool  # a benchmark instance, whose jobs and machines are named by numbers


def read_shop(
    path: Path | str,
    kind: ShopFormat | None = None,
    *,
    instance: int | None = None,
    on_note: Callable[[str], None] | None = None,
) -> ShopFile:
    """Without `kind`, an instance must make sense in exactly one format, which `on_note` is told.

    `instance`, from 1, chooses among several in one of Taillard's files.
    """
    name, text = Path(path).name, read_text(path, max_bytes=limits.MAX_PROBLEM_BYTES)
    if is_json(text):
        if kind is not None or instance is not None:
            option = "--instance" if kind is None else "--format"
            raise InputError(
                f"{name} is JSON, which says itself what it holds. Leave out {option}."
            )
        return ShopFile(from_document(parse_json(text, name), name=name), numbered=False)
    most = limits.MAX_INSTANCE_NUMBERS
    limits.check_limit(name, max(len(text.split(None, most)), text.count("\n")), most, "numbers")
    found, problem = _instance(name, _chosen(name, text, instance), kind)
    if on_note and kind is None:
        size = f"{len(problem.jobs)} jobs and {len(problem.machines)} machines"
        on_note(f"Read {name} as {_WORDING[found]} (--format {found}) of {size}.")
    return ShopFile(problem, numbered=True)


def _chosen(name: str, text: str, instance: int | None) -> str:
    """The text of one instance. Its lines keep their numbers."""
    lines = text.split("\n")
    starts = [0, *[row for row, line in enumerate(lines) if _TITLE.match(line)][1:]]
    if instance is None and len(starts) == 1:
        return text
    if instance is None or not 1 <= instance <= len(starts):
        held = f"{len(starts)} instance{'s' * (len(starts) > 1)}"
        raise InputError(f"{name} holds {held}. Give --instance, from 1 to {len(starts)}.")
    start, end = [*starts, len(lines)][instance - 1 : instance + 1]
    return "\n" * start + "\n".join(lines[start:end])


def _instance(name: str, text: str, kind: ShopFormat | None) -> tuple[ShopFormat, Problem]:
    if kind is not None:
        return kind, _parse(_Numbers(name, text), kind)
    readings: dict[ShopFormat, Problem] = {}
    failures = []
    for each in ShopFormat:
        numbers = _Numbers(name, text)
        try:
            readings[each] = _parse(numbers, each)
        except InputError as error:
            failures.append(f"  as {each}: {error}")
    if not readings:
        raise InputError("\n".join([f"{name} is in none of the known formats:", *failures]))
    if len(readings) > 1:
        raise InputError(f"{name} can be read as {' or '.join(readings)}. Choose with --format.")
    return next(iter(readings.items()))


def add_downtime(problem: Problem, path: Path | str) -> Problem:
    """The problem with the windows of a table whose columns are machine, start and end."""
    table, mistakes = read_table(path, expect=["machine", "start", "end"]), Mistakes()
    columns = [table.require(name, mistakes=mistakes) for name in ("machine", "start", "end")]
    table.check_row_lengths(mistakes)
    names = [machine.name for machine in problem.machines]
    windows: dict[str, list[Window]] = defaultdict(list)
    numbered = bool(names) and all(name.isdecimal() and name == str(int(name)) for name in names)
    named = (columns[0].integers if numbered else columns[0].texts)(mistakes, required=True)
    starts, ends = (column.integers(mistakes, required=True) for column in columns[1:])
    for index, (machine, start, end) in enumerate(zip(named, starts, ends, strict=True)):
        if machine in (None, "") or start is None or end is None:
            continue
        if str(machine) not in names:
            message = f"there is no machine {quoted(str(machine))}."
            message += did_you_mean(str(machine), names)
            if numbered:
                message = f"there is no machine {machine}; they are {names[0]} to {names[-1]}."
            columns[0].report(index, message, mistakes)
        elif end < start:
            columns[2].report(index, f"{end} is before the start, {start}.", mistakes)
        elif max(-start, end) > LATEST:
            table.report(f"times must be within {LATEST:,} of 0.", mistakes, index=index)
        else:
            windows[str(machine)].append(Window(start, end))
    mistakes.raise_if_any()
    machines = [replace(m, downtime=[*m.downtime, *windows[m.name]]) for m in problem.machines]
    return replace(problem, machines=machines)


class _Numbers:
    """A file's first line, and the whole numbers after it with the line that each is on."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        lines: list[tuple[int, list[str]]] = []
        self.captions: list[str] = []
        for number, line in enumerate(text.split("\n"), 1):
            words = line.partition("#")[0].split()
            if (caption := " ".join(words).rstrip(" :").lower()) in _CAPTIONS:
                self.captions.append(caption)
            elif words:
                lines.append((number, words))
        if self.captions == ["processing times", "machines"]:
            raise InputError(
                f"{name} is laid out as Taillard's open shops, whose steps may come in any order."
                " millwatch has no such model. If it is a job shop, caption its times Times."
            )
        # A title comes before the first line of numbers.
        first = next((n for n, (_, words) in enumerate(lines) if words[0].isdecimal()), 0)
        if all(words[0][0].isalpha() or set(words[0]) == {"+"} for _, words in lines[:first]):
            lines = lines[first:]
        if not lines:
            raise InputError(f"{name} is empty.")
        self.line, header = lines[0]
        if len(header) < 2:
            raise self.error("the first line must give the numbers of jobs and of machines.")
        self.jobs = self._whole(header[0], "the number of jobs", 1, limits.MAX_STEPS)
        self.machines = self._whole(header[1], "the number of machines", 1, limits.MAX_MACHINES)
        self._words = [(number, word) for number, words in lines[1:] for word in words][::-1]

    def __len__(self) -> int:
        return len(self._words)

    def has_two_tables(self) -> bool:
        """Whether times and machines stand apart: by their captions, or else by their values."""
        if "machines" in self.captions:
            return True
        words, size = [word for _, word in reversed(self._words)], self.jobs * self.machines
        if len(words) != 2 * size:
            return False
        from_one = {str(machine + 1) for machine in range(self.machines)}
        from_zero = {str(machine) for machine in range(self.machines)}
        rows = (words[at : at + self.machines] for at in range(size, 2 * size, self.machines))
        return all(set(row) == from_one for row in rows) and not set(words[::2]) <= from_zero

    def take(self, what: str, lowest: int = 0, highest: int = LATEST) -> int:
        if not self._words:
            raise self.error(f"the file ends before {what}. Is it cut short, or another format?")
        self.line, word = self._words.pop()
        return self._whole(word, what, lowest, highest)

    def finish(self) -> None:
        if self._words:
            self.line, word = self._words[-1]
            raise self.error(
                f"{quoted(word)} follows the last of the {self.jobs} jobs."
                " Is the first line wrong, or is it another format?"
            )

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.line}: {message}")

    def _whole(self, word: str, what: str, lowest: int, highest: int) -> int:
        if word.isdecimal() and len(word) <= _MOST_DIGITS and lowest <= int(word) <= highest:
            return int(word)
        raise self.error(
            f"{what} must be a whole number from {lowest} to {highest:,}, not {quoted(word)}."
        )


def _parse(numbers: _Numbers, kind: ShopFormat) -> Problem:
    read: Callable[[_Numbers], list[Route]] = _rows_of_pairs
    if kind is ShopFormat.FJSP:
        read = _rows_of_choices
    elif kind is ShopFormat.JOBSHOP and numbers.has_two_tables():
        read = _times_then_machines
    elif kind is ShopFormat.FLOWSHOP and len(numbers) < 1.5 * numbers.jobs * numbers.machines:
        read = _rows_of_times
    if "machines" in numbers.captions and kind is not ShopFormat.JOBSHOP:
        raise InputError(f"{numbers.name} has a table of machines, as Taillard's job shops do.")
    routes = read(numbers)
    numbers.finish()
    limits.check_limit(numbers.name, sum(map(len, routes)), limits.MAX_STEPS, "steps")
    first = int(read in (_rows_of_choices, _times_then_machines))
    machines = [Machine(str(first + number)) for number in range(numbers.machines)]
    jobs = [
        Job(str(job), [Step([Choice(str(m), time) for m, time in step]) for step in route])
        for job, route in enumerate(routes)
    ]
    try:
        return Problem(machines, jobs, permutation=kind is ShopFormat.FLOWSHOP)
    except InputError as error:
        raise InputError(f"{numbers.name}: {error}") from None


def _rows_of_times(numbers: _Numbers) -> list[Route]:
    """Taillard's flow shops: a row of times for each machine."""
    rows = [
        [numbers.take(f"the time of job {j} on machine {m}") for j in range(numbers.jobs)]
        for m in range(numbers.machines)
    ]
    return [[[pair] for pair in enumerate(times)] for times in zip(*rows, strict=True)]


def _times_then_machines(numbers: _Numbers) -> list[Route]:
    """Taillard's job shops: a row of times for each job, and then a row of machines for each."""
    jobs, steps = range(numbers.jobs), range(numbers.machines)
    times = [[numbers.take(f"the time of job {j} step {s}") for s in steps] for j in jobs]
    return [
        [
            [(numbers.take(f"the machine of job {j} step {s}", 1, numbers.machines), times[j][s])]
            for s in steps
        ]
        for j in jobs
    ]


def _pair(numbers: _Numbers, job: int, step: int, first_machine: int) -> tuple[int, int]:
    where, last = f"of job {job} step {step}", first_machine + numbers.machines - 1
    machine = numbers.take(f"the machine {where}", first_machine, last)
    return machine, numbers.take(f"the time {where}")


def _rows_of_pairs(numbers: _Numbers) -> list[Route]:
    """OR-Library's shops: for each job, a machine and a time for each step."""
    return [
        [[_pair(numbers, job, step, 0)] for step in range(numbers.machines)]
        for job in range(numbers.jobs)
    ]


def _rows_of_choices(numbers: _Numbers) -> list[Route]:
    """Brandimarte's flexible shops: counts of steps and of choices lead the pairs."""

    def choices(job: int, step: int) -> list[tuple[int, int]]:
        count = numbers.take(f"the number of choices of job {job} step {step}", 1, numbers.machines)
        return [_pair(numbers, job, step, 1) for _ in range(count)]

    return [
        [choices(job, step) for step in range(numbers.take(f"the number of steps of job {job}", 1))]
        for job in range(numbers.jobs)
    ]
