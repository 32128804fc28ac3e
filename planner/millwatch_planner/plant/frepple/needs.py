"""What frePPLe's operations need, sorted into machines, workers and tools.

frePPLe has only resources, and an operation may load any number of them. A step of the tables has
one machine, one worker and one tool at most. Resources that can stand in for each other must have
the same role, and each must keep it on every operation, or its capacity would count twice.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from millwatch_planner.common.names import quoted, words
from millwatch_planner.plant.frepple.model import Model, Record

Role = Literal["machine", "worker", "tool"]

_PEOPLE = {
    *("operator", "worker", "labor", "labour", "people", "personnel", "staff", "crew", "team"),
    *("engineer", "technician", "employee", "manpower"),
}


class Need(NamedTuple):
    """One of `members`, which are resources with no members of their own."""

    members: tuple[str, ...]
    pool: str
    skill: str = ""
    setup: str = ""


class Needs:
    def __init__(self, model: Model) -> None:
        self._model, self._notes = model, model.notes
        self._needs: dict[str, list[Need]] = defaultdict(list)
        self._calendars: dict[str, frozenset[str]] = defaultdict(frozenset)
        self.quantities: dict[str, set[float]] = defaultdict(set)
        """How much of each resource the operations take."""
        self._skills = {
            (row["resource"], row["skill"]): row.priority
            for row in model.effective(model["resourceskill"], "resource")
            if row.priority
        }
        alternates: dict[tuple[str, object], list[Record]] = defaultdict(list)
        for load in model.effective(model["operationresource"], "operation"):
            if load.get("quantity", 1) and (load.priority or "name" not in load):
                alternates[load["operation"], load.get("name", id(load))].append(load)
        for (operation, _), loads in alternates.items():
            self._add(operation, loads)
        self.peers = self._find_peers()
        """For each resource, all that can stand in for it somewhere, and itself."""
        self.roles: dict[str, Role] = {name: self._role(self.peers[name]) for name in self.peers}
        for needs in self._needs.values():
            self._keep_one_machine(needs)

    def of(self, operations: Iterable[Record]) -> dict[Role, Need]:
        """What an operation holds, given with the routings that it is a step of."""
        held: dict[Role, Need] = {}
        for operation in operations:
            for need in self._needs.get(operation["name"], ()):
                if held.setdefault(self.roles[need.members[0]], need) is not need:
                    sentence = "A step holds one machine, one worker and one tool, and not also"
                    self._notes.add(sentence, need.pool, detail=f"on {quoted(operation['name'])}")
        return held

    def calendars(self, operation: Record) -> frozenset[str]:
        """Its own, and those of its resources that set no limit but their hours."""
        return self._model.calendars_of(operation) | self._calendars[operation["name"]]

    def _add(self, operation: str, loads: list[Record]) -> None:
        quantities = {
            name: load.get("quantity", 1.0) for load in loads for name in self._members(load)
        }
        rows = [self._model.find("resource", name) for name in quantities]
        if free := next((row for row in rows if self._sets_no_limit(row)), None):
            self._calendars[operation] |= self._model.calendars_of(free)
            return
        for name, quantity in quantities.items():
            self.quantities[name].add(quantity)
        first = min(loads, key=lambda load: load.priority)
        skill = first.get("skill", "")
        ranks = {self._skills.get((name, skill)) for name in quantities}
        if len(ranks) > 1 or len({load.priority for load in loads}) > 1:
            sentence = "The priority among resources is left out, so the planner chooses by time"
            self._notes.add(sentence, operation)
        need = Need(tuple(quantities), first["resource"], skill, first.get("setup", ""))
        self._needs[operation].append(need)

    def _members(self, load: Record) -> list[str]:
        members = self._leaves(load["resource"])
        if "skill" not in load:
            return members
        if able := [name for name in members if (name, load["skill"]) in self._skills]:
            return able
        sentence = "No member of the resource has the skill that is asked for, so any may do"
        self._notes.add(sentence, load["operation"], detail=load.where)
        return members

    def _leaves(self, name: str) -> list[str]:
        self._model.lineage("resource", name)
        members = self._model.having("resource", "owner", name)
        return [leaf for row in members for leaf in self._leaves(row["name"])] or [name]

    def _sets_no_limit(self, resource: Record) -> bool:
        kind = resource.get("type", "default")
        if kind == "infinite" or not resource.get("constrained", True):
            self._notes.add("Unconstrained resources are left out", resource["name"])
            return True
        if kind != "default":
            sentence = "Capacity in buckets is left out, so these resources set no limit"
            self._notes.add(sentence, resource["name"])
        return bool(kind != "default")

    def _find_peers(self) -> dict[str, frozenset[str]]:
        peers: dict[str, frozenset[str]] = {}
        for members in {need.members for needs in self._needs.values() for need in needs}:
            joined = frozenset(members).union(*(peers.get(name, ()) for name in members))
            peers |= dict.fromkeys(joined, joined)
        return peers

    def _role(self, peers: frozenset[str]) -> Role:
        rows = [self._model.find("resource", name) for name in peers]
        if any(row.get("subcategory", "").startswith("tool") for row in rows):
            return "tool"
        is_person = all(self._is_called_a_person(row) for row in rows)
        return "worker" if is_person and not self._has(peers, "setupmatrix") else "machine"

    def _is_called_a_person(self, resource: Record) -> bool:
        names = [*self._model.lineage("resource", resource["name"]), resource.get("category", "")]
        return any(word.removesuffix("s") in _PEOPLE for name in names for word in words(name))

    def _keep_one_machine(self, needs: list[Need]) -> None:
        """Of an operation's machines, all but the likeliest become workers or tools everywhere."""
        machines = [need for need in needs if self.roles[need.members[0]] == "machine"]
        machines.sort(
            key=lambda need: (
                not self._has(need.members, "setupmatrix"),
                self._is_like_people(need),
            )
        )
        for need in machines[1:]:
            peers = self.peers[need.members[0]]
            if machines[0].members[0] in peers:
                continue
            beside = {
                self.roles[other.members[0]]
                for others in self._needs.values()
                if any(other.members[0] in peers for other in others)
                for other in others
            }
            wishes: list[Role] = ["worker", "tool"]
            wishes.sort(reverse=self._is_like_people(need))
            if role := next((each for each in wishes if each not in beside), None):
                self.roles |= dict.fromkeys(peers, role)
                sentence = f"These resources work beside a machine, and each became a {role}"
                self._notes.add(sentence, *sorted(peers))

    def _is_like_people(self, need: Need) -> bool:
        """Skills and hours of their own are what workers have and tools lack."""
        return bool(need.skill) or self._has(need.members, "available", "maximum_calendar")

    def _has(self, resources: Iterable[str], *fields: str) -> bool:
        rows = (self._model.find("resource", name) for name in resources)
        return any(field in row for row in rows for field in fields)
