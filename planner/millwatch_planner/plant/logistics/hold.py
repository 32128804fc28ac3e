"""A vehicle's hold as a simple tour fills it: by size, by weight, and in compartments."""

from dataclasses import replace

from millwatch_planner.plant.model import Material, Product, Vehicle
from millwatch_planner.plant.netting.items import exceeds
from millwatch_planner.plant.plan import Filling

Item = Product | Material


class Hold:
    """`compartments` are in the vehicle's order, with None for an empty one."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._room, self._weight = vehicle, vehicle.capacity, 0.0
        self.compartments: list[Filling | None] = [None] * len(vehicle.compartments)

    def room_for(self, item: Item, site: str) -> float:
        """In units of the item."""
        vehicle, room = self._vehicle, self._room / item.size
        if vehicle.max_weight and item.weight:
            room = min(room, (vehicle.max_weight - self._weight) / item.weight)
        if vehicle.compartments:
            room = min(room, sum(self._spaces(item, site).values()))
        return room

    def load(self, item: Item, site: str, quantity: float) -> None:
        """Top up, then use the item's own compartments, then the free one that fits best."""
        self._room -= quantity * item.size
        self._weight += quantity * item.weight
        spaces, left = self._spaces(item, site), quantity
        while spaces and exceeds(left):
            _, number = min((self._rank(n, space - left), n) for n, space in spaces.items())
            poured = min(left, spaces.pop(number))
            held = self.compartments[number] or self._empty(item, site)
            self.compartments[number] = replace(held, quantity=held.quantity + poured)
            left -= poured

    def _rank(self, number: int, spare: float) -> tuple[bool, bool, bool, float]:
        is_free = self._vehicle.compartments[number].item is None
        return self.compartments[number] is None, is_free, spare < 0, abs(spare)

    def _empty(self, item: Item, site: str) -> Filling:
        return Filling(item=item.name, quantity=0.0, site=None if self._vehicle.metered else site)

    def _spaces(self, item: Item, site: str) -> dict[int, float]:
        """How much more each compartment that may take the item has room for."""
        empty, spaces = self._empty(item, site), {}
        for number, each in enumerate(self._vehicle.compartments):
            held = self.compartments[number] or empty
            if each.item in (None, item.name) and (held.item, held.site) == (item.name, empty.site):
                spaces[number] = each.capacity / item.size - held.quantity
        return spaces
