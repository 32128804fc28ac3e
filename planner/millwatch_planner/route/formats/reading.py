"""Reads a routing problem or a plan from a file. The content decides the format, not the name."""

from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from millwatch_planner.common.documents import is_json, parse_json
from millwatch_planner.common.limits import MAX_PROBLEM_BYTES
from millwatch_planner.errors import InputError
from millwatch_planner.route import Plan, Problem
from millwatch_planner.route.formats.dimacs import parse_dimacs
from millwatch_planner.route.formats.lines import Line, split_lines
from millwatch_planner.route.formats.solomon import is_solomon, parse_solomon
from millwatch_planner.route.formats.vrplib import is_vrplib, parse_vrplib
from millwatch_planner.route.stored import from_document, plan_from_document
from millwatch_planner.route.travel import distance_matrix
from millwatch_planner.tabular.text import read_text


class Distances(StrEnum):
    """How a benchmark's published costs count the straight line between two places."""

    EXACT = "exact"
    ROUNDED = "rounded"
    TENTHS = "tenths"


_WORDING = {
    Distances.EXACT: "unrounded distances",
    Distances.ROUNDED: "distances rounded to whole numbers",
    Distances.TENTHS: "distances cut to one decimal",
}


class ProblemFile(NamedTuple):
    problem: Problem
    numbered: bool  # a benchmark file, whose sites are named by its own numbers


def read_problem(
    path: Path | str,
    *,
    distances: Distances | None = None,
    on_note: Callable[[str], None] | None = None,
) -> ProblemFile:
    """`distances` overrules a benchmark format's own rule. `on_note` is told what was assumed."""
    name, text = Path(path).name, read_text(path, max_bytes=MAX_PROBLEM_BYTES)
    if is_json(text):
        if distances is not None:
            raise InputError(f"{name} is JSON, which has round_distances. Leave out --distances.")
        return ProblemFile(from_document(parse_json(text, name), name=name), numbered=False)
    if not (lines := split_lines(name, text)):
        raise InputError(f"{name} is empty.")
    form, problem = _benchmark(lines)
    if problem.distances is not None:
        if distances is not None:
            raise InputError(f"{name} lists its own distances. Leave out --distances.")
        how = "its own distances"
    elif distances is None:
        how = _WORDING[Distances.ROUNDED if problem.round_distances else Distances.EXACT]
        how += " (--distances changes that)"
    else:
        problem, how = _measured(problem, distances), _WORDING[distances]
    if on_note:
        on_note(f"Read {name} in {form} format, with {how}.")
    return ProblemFile(problem, numbered=True)


def read_plan(path: Path | str) -> Plan:
    name = Path(path).name
    return plan_from_document(parse_json(read_text(path, max_bytes=MAX_PROBLEM_BYTES), name), name)


def _benchmark(lines: list[Line]) -> tuple[str, Problem]:
    if is_solomon(lines):
        return "Solomon's", parse_solomon(lines)
    if is_vrplib(lines):
        return "the VRPLIB", parse_vrplib(lines)
    if lines[0].words[0][0].isdigit():
        try:
            return "the DIMACS inventory routing", parse_dimacs(lines)
        except InputError as error:
            raise InputError(
                f"{error} The file was taken for DIMACS inventory routing, as it starts with a"
                " number."
            ) from None
    raise lines[0].error(
        "this is not a routing problem. One in JSON starts with {, one in VRPLIB with a line such"
        " as NAME : ..., and one from DIMACS with four numbers. Solomon's have the heading CUST NO."
    )


def _measured(problem: Problem, distances: Distances) -> Problem:
    problem = replace(problem, round_distances=distances is Distances.ROUNDED)
    if distances is Distances.TENTHS:
        return replace(problem, distances=(np.floor(10 * distance_matrix(problem)) / 10).tolist())
    return problem
