"""The exact optimum of a tiny problem: every possible working day is listed, and HiGHS picks.

Distances and times come from the checker's replay, whose own tests use arithmetic and brute force.
"""

import math
from collections import defaultdict
from itertools import groupby, permutations

from millwatch_planner.route import Plan, Route, Visit
from millwatch_planner.route.replay import Driver
from millwatch_planner.route.values import on_day
from planner.benchmarks.routing.program import Program, each

LOTS = 1000  # more than any stock of a tiny problem


class Optimum:
    """The least `unmet` demand, then the least `cost`, and a `plan` that has them."""

    def __init__(self, problem):
        self.problem, self.program = problem, Program()
        self.offers, self.forbidden, self.lengths = [], [], {}
        self.added, self.carried = defaultdict(list), defaultdict(list)
        for vehicle in problem.vehicles:
            self.offer_routes(vehicle)
        self.keep_frozen_routes()
        for site in problem.sites:
            self.visit_once(site)
            for stock in site.stocks:
                self.follow_stock(site, stock)
        for product in problem.products:
            if product.supply:
                self.follow_supply(product.name, product.supply)
        costs = self.program.costs
        self.program.costs = [float(variable in self.forbidden) for variable in range(len(costs))]
        self.unmet = round(self.program.solve().cost, 6)
        self.program.at_most(each(self.forbidden), self.unmet + 1e-6)
        self.program.costs = costs
        values, self.cost, proven = self.program.solve()
        assert proven
        self.plan = self.read_plan(values)

    def working_days(self, vehicle, day):
        """For each set of trips, the cheapest order of them and of their sites that is on time.

        A trip is its sites, and the product that it waits for.
        """
        problem, driver = self.problem, Driver(self.problem)
        names = [s.name for s in problem.sites if day not in s.closed and s.admits(vehicle)]
        waits = {on_day(each.ready, day): each.name for each in problem.products}.values()
        tours = [tour for size in range(len(names)) for tour in permutations(names, size + 1)]
        trips, cheapest, days = [(tour, goods) for tour in tours for goods in waits], {}, [()]
        for _ in range(vehicle.trips):
            longer, days = [(*each, trip) for each in days for trip in trips], []
            for order in longer:
                called = [name for tour, _ in order for name in tour]
                if not problem.split_visits and len(set(called)) < len(called):
                    continue
                routes = [
                    Route(vehicle.name, [Visit(name, {goods: 1}) for name in tour], trip=number)
                    for number, (tour, goods) in enumerate(order, 1)
                ]
                if driver.timetable(day, routes).overrun:
                    continue
                days.append(order)
                distance = sum(self.length(vehicle, tour) for tour, _ in order)
                cost = vehicle.fixed_cost + vehicle.trip_cost * len(order)
                key = tuple(sorted((tuple(sorted(tour)), goods) for tour, goods in order))
                found = cost + vehicle.distance_cost * distance, order
                cheapest[key] = min(cheapest.get(key, found), found)
        return cheapest.values()

    def length(self, vehicle, tour):
        if tour not in self.lengths:
            route = Route(vehicle.name, [Visit(name, {}) for name in tour])
            (shift,) = Driver(self.problem).shifts(0, [route])
            self.lengths[tour] = shift.trips[0].distance
        return self.lengths[tour]

    def offer_routes(self, vehicle):
        problem, program = self.problem, self.program
        days = set(range(problem.frozen_days, problem.days))
        for day in sorted(days - {*vehicle.days_off, *problem.depot.closed}):
            driven = []
            for cost, trips in self.working_days(vehicle, day):
                driven.append(program.real(cost, LOTS if problem.split_visits else 1, whole=True))
                for number, (tour, goods) in enumerate(trips, 1):
                    loads = self.loads(day, vehicle, tour, goods, driven[-1])
                    self.offers.append((day, (vehicle.name, number), tour, driven[-1], loads))
            program.at_most(each(driven), math.inf if vehicle.count is None else vehicle.count)

    def loads(self, day, vehicle, tour, awaited, driven):
        products = {each.name: each for each in self.problem.products}
        leaves = on_day(products[awaited].ready, day)
        loads = {
            (site.name, stock.product): self.load(day, site.name, stock.product)
            for site in self.problem.sites
            for stock in site.stocks
            if site.name in tour and on_day(products[stock.product].ready, day) <= leaves
        }
        volume = [(products[name].size, load) for (_, name), load in loads.items()]
        self.program.at_most([*volume, (-vehicle.capacity, driven)])
        if vehicle.max_weight:
            weight = [(products[name].weight, load) for (_, name), load in loads.items()]
            self.program.at_most([*weight, (-vehicle.max_weight, driven)])
        return loads

    def load(self, day, site, product):
        variable = self.program.real()
        self.added[day, site, product].append(variable)
        self.carried[day, product].append(variable)
        return variable

    def frozen_days(self):
        problem = self.problem
        return problem.previous.days[: problem.frozen_days] if problem.previous else ()

    def keep_frozen_routes(self):
        vehicles = {vehicle.name: vehicle for vehicle in self.problem.vehicles}
        for day, routes in enumerate(self.frozen_days()):
            for route in routes:
                vehicle = vehicles[route.vehicle]
                length = self.length(vehicle, tuple(visit.site for visit in route.visits))
                fixed = vehicle.fixed_cost * (route.trip == 1) + vehicle.trip_cost
                self.program.constant(fixed + vehicle.distance_cost * length)
                for visit in route.visits:
                    for product, quantity in visit.quantities.items():
                        self.program.equal([(1, self.load(day, visit.site, product))], quantity)

    def visit_once(self, site):
        for day in range(0 if self.problem.split_visits else self.problem.days):
            calls = [
                used for on, _, tour, used, _ in self.offers if on == day and site.name in tour
            ]
            self.program.at_most(each(calls), 1)

    def follow_stock(self, site, stock):
        program, share = self.program, 0.5 if self.problem.holding == "mean" else 0
        program.equal([(1, closing := program.real())], stock.opening)
        for day in range(self.problem.days):
            added = self.added[day, site.name, stock.product]
            filled = program.real(stock.holding_cost * share)
            program.equal([*each([closing, *added]), (-1, filled)])
            closing = program.real(stock.holding_cost * (1 - share))
            short = program.real(stock.shortage_cost or 0)
            program.equal([(1, filled), (1, short), (-1, closing)], on_day(stock.demand, day))
            program.at_least([(1, closing)], stock.minimum)
            self.forbidden += [short] * (stock.shortage_cost is None)
            program.constant(stock.space_cost * (stock.maximum or 0))
            if stock.maximum is None or day < self.problem.frozen_days:
                continue
            if stock.opening > stock.maximum or self.problem.frozen_days:
                left_alone = program.binary()
                program.at_most([*each(added), (stock.maximum, left_alone)], stock.maximum)
                program.at_most([(1, filled), (-LOTS, left_alone)], stock.maximum)
            else:
                program.at_most([(1, filled)], stock.maximum)

    def follow_supply(self, product, supply):
        program, level = self.program, supply.opening
        for day, routes in enumerate(self.frozen_days()):
            gone = sum(v.quantities.get(product, 0) for route in routes for v in route.visits)
            level = max(level + on_day(supply.production, day) - gone, 0)
            program.constant(supply.holding_cost * level)
        program.equal([(1, closing := program.real())], level)
        for day in range(self.problem.frozen_days, self.problem.days):
            before, closing = closing, program.real(supply.holding_cost)
            leaving = each([closing, *self.carried[day, product]])
            program.equal([*leaving, (-1, before)], on_day(supply.production, day))

    def read_plan(self, values):
        days = [*self.frozen_days()]
        days += [[] for _ in range(self.problem.days - len(days))]
        for used, offers in groupby(self.offers, key=lambda offer: offer[3]):
            if count := round(values[used]):
                routes = []
                for day, (vehicle, trip), tour, _, loads in offers:
                    shares = {pair: abs(round(values[v], 9)) / count for pair, v in loads.items()}
                    visits = [
                        Visit(at, {p: q for (s, p), q in shares.items() if s == at}) for at in tour
                    ]
                    routes.append((day, Route(vehicle, visits, trip=trip)))
                for day, route in routes * count:
                    days[day].append(route)
        return Plan(days)
