"""What an order would have to make if no other order took goods from the shelf."""

from collections import defaultdict

from millwatch_planner.plant.model import Order, Plant
from millwatch_planner.plant.netting.explosion import Explosion, Wanted
from millwatch_planner.plant.netting.items import Items
from millwatch_planner.plant.plan import Job, Plan


class Shelf:
    """The tables' stocks, as far as this plan's orders draw them: the rest may be long gone."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._items, self._receipts = plant, Items(plant), plan.receipts
        drawn: dict[str, float] = defaultdict(float)
        for draws in (*(job.draws for job in plan.jobs), *(a.draws for a in plan.allocations)):
            for draw in draws:
                drawn[draw.item] += draw.quantity
        self._stock = {each.name: min(each.stock, drawn[each.name]) for each in plant.products}

    def jobs_alone(self, order: Order) -> list[Job]:
        wanted = [Wanted(order, order.quantity)]
        return Explosion(self._plant, self._items, wanted, self._stock, self._receipts).run().jobs
