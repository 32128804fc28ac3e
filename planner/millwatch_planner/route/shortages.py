"""Finds what a plan leaves short, and why."""

from collections.abc import Iterator

import numpy as np

from millwatch_planner.route.inventory import Inventory
from millwatch_planner.route.problem import GOODS, Problem, Product, Site
from millwatch_planner.route.solution import Cause, Plan, Shortage
from millwatch_planner.route.transport import Transport
from millwatch_planner.route.values import TOLERANCE
from millwatch_planner.route.vehicle import Vehicle

Reason = tuple[Cause, str]


def find_shortages(problem: Problem, plan: Plan) -> tuple[Shortage, ...]:
    """By day. A shortage with several causes is listed once for each, with that part of it."""
    inventory = Inventory(problem, plan.days)
    if not inventory.short.any():
        return ()
    inquiry, found = _Inquiry(problem, plan, inventory), []
    for day, row in np.argwhere(inventory.short.T).tolist():
        site, stock = inventory.stocks[row]
        left = float(inventory.short[row, day])
        noise = TOLERANCE * max(1.0, left) / 2
        for most, (cause, why) in inquiry.causes(row, day):
            if (part := min(left, float(most))) <= noise:
                continue
            what = "" if stock.product == GOODS else f' of "{stock.product}"'
            who = f'The stock from "{site.name}"' if problem.collect else f'Site "{site.name}"'
            found.append(
                Shortage(
                    site=site.name,
                    product=stock.product,
                    day=day,
                    quantity=float(f"{part:.12g}"),
                    cause=cause,
                    message=f"{who} is {rounded(part)}{what} short on day {day}: {why}.",
                )
            )
            if (left := left - part) <= noise:
                break
    return tuple(found)


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


class _Inquiry:
    def __init__(self, problem: Problem, plan: Plan, inventory: Inventory) -> None:
        self.problem, self.inventory = problem, inventory
        self.transport = Transport(problem, plan)
        # What the depot could send on a day without running out then or later.
        self.spare = np.minimum.accumulate(inventory.depot[:, :0:-1], axis=1)[:, ::-1]

    def causes(self, row: int, day: int) -> Iterator[tuple[float, Reason]]:
        """Each cause and the most that it can explain, the hardest to remove first."""
        inventory, (site, _), transport = self.inventory, self.inventory.stocks[row], self.transport
        product = self.problem.products[inventory.product[row]]
        if day < self.problem.frozen_days:
            yield np.inf, ("frozen", "the routes up to that day are frozen")
        holds = max(inventory.maximum[row], inventory.level[row, day]) - inventory.minimum[row]
        too_much = max(0.0, inventory.demand[row, day] - inventory.tolerated[row, day] - holds)
        yield too_much, ("storage", f"the day's demand is more than the {rounded(holds)} it holds")
        vehicles = [vehicle for vehicle in self.problem.vehicles if vehicle.count != 0]
        if not vehicles:
            yield np.inf, ("fleet", "there are no vehicles")
        if not any(map(site.admits, vehicles)):
            yield np.inf, ("access", "it admits none of the vehicles")
        days = [each for each in self._helpful_days(row, day) if transport.working(site, each)]
        if not days:
            yield np.inf, ("closed", "no vehicle can call on a day when it has room for that")
        able = {each: transport.able(site, each, product) for each in days}
        able = {
            each: able[each] for each in days if able[each] or transport.brings(site, each, product)
        }
        if not able and any(transport.able(site, each, None) for each in days):
            yield np.inf, ("supply", "it is ready too late in the day for any vehicle to bring it")
        if not able:
            yield (
                np.inf,
                ("unreachable", f"no vehicle{_admitted(site)} can get there and back in time"),
            )
        lacking = (
            inventory.short[row, day] - too_much - self.spare[inventory.product[row], max(able)]
        )
        yield lacking, ("supply", f"the depot has no more to spare by day {max(able)}")
        yield np.inf, self._want_of_transport(row, product, able)

    def _helpful_days(self, row: int, day: int) -> Iterator[int]:
        """The open days since the stock was last full, the latest first."""
        inventory = self.inventory
        for each in range(day, self.problem.frozen_days - 1, -1):
            filled = inventory.level[row, each] + inventory.delivered[row, each]
            if each < day and filled >= inventory.maximum[row] * (1 - TOLERANCE):
                return
            yield each

    def _want_of_transport(
        self, row: int, product: Product, able: dict[int, list[Vehicle]]
    ) -> Reason:
        (site, stock), transport = self.inventory.stocks[row], self.transport
        if transport.lacks_compartment(site, product, able):
            return "compartments", "the vehicles have room, but no compartment left for it"
        by_product = self.problem.split_visits == "by_product"
        if (by_product or not self.problem.split_visits) and all(
            transport.fills(site, day, product, vehicle) for day in able for vehicle in able[day]
        ):
            holds = (_holds(vehicle, product) for day in able for vehicle in able[day])
            return "truckload", (
                f"it needs more than the {rounded(max(holds, default=0))} that one vehicle holds,"
                f" and {'a product' if by_product else 'visits'} may not be split"
            )
        if stock.shortage_cost is not None and any(
            transport.could_bring_more(site, day, product) for day in able
        ):
            price = rounded(stock.shortage_cost)
            return "cost", f"bringing it would cost more than its shortage cost of {price} a unit"
        return "fleet", f"the vehicles{_admitted(site)} have no room or time left"


def _admitted(site: Site) -> str:
    return "" if site.vehicles is None else " that it admits"


def _holds(vehicle: Vehicle, product: Product) -> float:
    """In units of capacity."""
    if vehicle.max_weight is None or not product.weight:
        return vehicle.capacity
    return min(vehicle.capacity, vehicle.max_weight / product.weight * product.size)
