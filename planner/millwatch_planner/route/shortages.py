"""Finds what a plan leaves short, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from millwatch_planner.route.inventory import Inventory
from millwatch_planner.route.problem import GOODS, Problem, Site
from millwatch_planner.route.solution import Cause, Plan, Shortage
from millwatch_planner.route.travel import as_round_trips, distance_matrix, duration_matrix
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
        self.number = {site.name: number for number, site in enumerate(problem.sites)}
        unloading = problem.destination.service_time if problem.destination else 0.0
        durations = duration_matrix(problem, distance_matrix(problem))
        self.durations = as_round_trips(problem, durations, unloading)
        self.is_timed = any(site.latest is not None for site in problem.sites) or any(
            vehicle.max_duration is not None for vehicle in problem.vehicles
        )
        # What the depot could send on a day without running out then or later.
        self.spare = np.minimum.accumulate(inventory.depot[:, :0:-1], axis=1)[:, ::-1]
        sizes = {product.name: product.size for product in problem.products}
        capacities = {vehicle.name: vehicle.capacity for vehicle in problem.vehicles}
        self.on_road = [Counter(route.vehicle for route in routes) for routes in plan.days]
        self.brought: dict[tuple[str, int], float] = defaultdict(float)
        self.with_room: list[set[str]] = [set() for _ in plan.days]  # sites on routes with room
        for day, routes in enumerate(plan.days):
            for route in routes:
                room = capacities[route.vehicle] * (1 - TOLERANCE)
                for visit in route.visits:
                    load = sum(sizes[name] * amount for name, amount in visit.quantities.items())
                    self.brought[visit.site, day] += load
                    room -= load
                self.with_room[day].update(visit.site for visit in route.visits if room > 0)

    def causes(self, row: int, day: int) -> Iterator[tuple[float, Reason]]:
        """Each cause and the most that it can explain, the hardest to remove first."""
        inventory, (site, _) = self.inventory, self.inventory.stocks[row]
        if day < self.problem.frozen_days:
            yield np.inf, ("frozen", "the routes up to that day are frozen")
        holds = max(inventory.maximum[row], inventory.level[row, day]) - inventory.minimum[row]
        too_much = max(0.0, inventory.demand[row, day] - holds)
        yield too_much, ("storage", f"the day's demand is more than the {rounded(holds)} it holds")
        if not any(vehicle.count != 0 for vehicle in self.problem.vehicles):
            yield np.inf, ("fleet", "there are no vehicles")
        days = [each for each in self._helpful_days(row, day) if self._working(site, each)]
        if not days:
            yield np.inf, ("closed", "no vehicle can call on a day when it has room for that")
        able = {
            each: [vehicle for vehicle in self._working(site, each) if self._reaches(vehicle, site)]
            for each in days
        }
        days = [each for each in days if able[each] or self.brought[site.name, each]]
        if not days:
            yield np.inf, ("unreachable", "no vehicle can get there and back in time")
        lacking = (
            inventory.short[row, day] - too_much - self.spare[inventory.product[row], max(days)]
        )
        yield lacking, ("supply", f"the depot has no more to spare by day {max(days)}")
        yield np.inf, self._want_of_transport(row, {each: able[each] for each in days})

    def _helpful_days(self, row: int, day: int) -> Iterator[int]:
        """The open days since the stock was last full, the latest first."""
        inventory = self.inventory
        for each in range(day, self.problem.frozen_days - 1, -1):
            filled = inventory.level[row, each] + inventory.delivered[row, each]
            if each < day and filled >= inventory.maximum[row] * (1 - TOLERANCE):
                return
            yield each

    def _working(self, site: Site, day: int) -> list[Vehicle]:
        if day in site.closed or day in self.problem.depot.closed:
            return []
        return [v for v in self.problem.vehicles if v.count != 0 and day not in v.days_off]

    def _reaches(self, vehicle: Vehicle, site: Site) -> bool:
        number, departure = self.number[site.name], self.problem.depot.departure
        arrives = departure + self.durations[-1, number]
        back = max(arrives, site.earliest) + site.service_time + self.durations[number, -1]
        limits = (arrives, site.latest), (back - departure, vehicle.max_duration)
        return all(limit is None or time <= limit * (1 + TOLERANCE) for time, limit in limits)

    def _want_of_transport(self, row: int, able: dict[int, list[Vehicle]]) -> Reason:
        site, stock = self.inventory.stocks[row]
        largest = {day: max((v.capacity for v in able[day]), default=0.0) for day in able}
        if not self.problem.split_visits and all(
            self.brought[site.name, day] >= most * (1 - TOLERANCE) for day, most in largest.items()
        ):
            return "truckload", (
                f"it needs more than the {rounded(max(largest.values()))} that one vehicle holds,"
                " and visits may not be split"
            )
        if stock.shortage_cost is not None and any(
            self._could_bring_more(site, day, vehicles) for day, vehicles in able.items()
        ):
            price = rounded(stock.shortage_cost)
            return "cost", f"bringing it would cost more than its shortage cost of {price} a unit"
        return "fleet", "the vehicles have no room or time left"

    def _could_bring_more(self, site: Site, day: int, vehicles: Sequence[Vehicle]) -> bool:
        if site.name in self.with_room[day] or (self.with_room[day] and not self.is_timed):
            return True
        return any(v.count is None or self.on_road[day][v.name] < v.count for v in vehicles)
