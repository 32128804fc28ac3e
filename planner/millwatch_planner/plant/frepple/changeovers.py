"""frePPLe's setup matrices, whose rules are patterns, as changeovers between products."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.model import Model, Record, Row
from millwatch_planner.plant.frepple.notes import Names
from millwatch_planner.plant.frepple.resources import Resources
from millwatch_planner.plant.frepple.routing import Routing


class Changeovers:
    """A product that has one setup on all its machines gets that as its family."""

    def __init__(self, model: Model, routings: Mapping[str, Routing], items: Names) -> None:
        self._model, self._items = model, items
        self._setups: dict[str, dict[str, str]] = defaultdict(dict)  # by resource and product
        self.families: dict[str, str] = {}
        names: dict[str, str] = {}
        for product, routing in routings.items():
            setups = set()
            for resource, setup in self._setups_of(routing):
                setups.add(setup)
                if self._setups[resource].setdefault(product, setup) != setup:
                    sentence = "A product has one setup on a machine, which is its first there"
                    model.notes.add(sentence, product, detail=f"on {quoted(resource)}")
            if len(setups) == 1 and (setup := setups.pop()):
                names[setup] = self.families[product] = names.get(setup) or items.new(setup)

    def rows(self, resources: Resources) -> Iterator[Row]:
        for resource, by_product in self._setups.items():
            matrix = self._model.find("resource", resource)["setupmatrix"]
            rules = self._model.having("setuprule", "setupmatrix", matrix)
            rules = sorted(rules, key=lambda rule: rule.priority)
            setups = {
                self.families.get(product, self._items[product]): setup
                for product, setup in by_product.items()
                if setup
            }
            for before, after in permutations(setups, 2):
                if seconds := self._seconds(matrix, rules, setups[before], setups[after]):
                    rule: Row = {
                        "From product": before,
                        "To product": after,
                        "Minutes": seconds / 60,
                    }
                    yield from ({"Machine": name, **rule} for name in resources.names_of(resource))
            if setups and not all(by_product.values()):
                sentence = "A product without a setup ends the last one, with no changeover, on"
                self._model.notes.add(sentence, resource)

    def _setups_of(self, routing: Routing) -> Iterator[tuple[str, str]]:
        for way in (way for stage in routing.stages for way in stage.ways):
            need = way.held.get("machine")
            for resource in need.members if need else ():
                if need and "setupmatrix" in self._model.find("resource", resource):
                    yield resource, need.setup

    def _seconds(self, matrix: str, rules: list[Record], before: str, after: str) -> float:
        """That of the first rule that matches. frePPLe joins both patterns into one."""
        if before == after:
            return 0.0
        for rule in rules:
            sides = (_pattern(rule.get(side, "")) for side in ("fromsetup", "tosetup"))
            try:
                if re.fullmatch(" to ".join(sides), f"{before} to {after}"):
                    return float(rule.get("duration", 0.0))
            except re.error as error:
                raise rule.mistake(f"the setups are no regular expression ({error}).") from None
        sentence = "Changeovers that no rule allows are allowed, and take no time"
        self._model.notes.add(sentence, f"{before} to {after}", detail=quoted(matrix))
        return 0.0


def _pattern(text: str) -> str:
    """An empty side matches any setup. Older models write `*green` for `.*green`."""
    return f"(?:{'.' + text if text.startswith('*') else text or '.*'})"
