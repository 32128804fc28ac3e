"""A vehicle's whole working day: its trips in order, and where in them a site fits.

A place is tested in constant time, by joining the earliest times of the step before it to the
latest times of the step after. That is exact, unless the start is free and the duration limited,
or the new goods hold their trip back. A place that passes is then timed in full.
"""

import math

from millwatch_planner.route.kernels.loading import visit_ready
from millwatch_planner.route.kernels.network import NONE, SLACK, Network
from millwatch_planner.route.kernels.state import EXTRA_STEPS, State, call_on, note_change, site_at
from millwatch_planner.route.kernels.timing import (
    arrivals,
    first_service,
    set_departures,
    set_dues,
)
from millwatch_planner.search.kernels import FloatArray, Record, Records, called, inlined, merged


@inlined
def goes_before(routes: Records, one: int, other: int) -> bool:
    """Of two routes of one vehicle, whether the first is in use and is driven earlier."""
    turn, other_turn = routes[one].turn, routes[other].turn
    return bool(routes[one].size and (turn < other_turn or (turn == other_turn and one < other)))


@inlined
def _set_step(step: Record, place: int, pause: float, release: float) -> None:
    step.place, step.pause, step.release = place, pause, release


@called
def _join(duration: FloatArray, sites: Records, steps: Records) -> float:
    """Give the steps their travel and service times. Returns the sum."""
    work, here = 0.0, steps[0].place
    for step in steps:
        step.travel = duration[here, step.place] + step.pause
        step.service, here = sites[step.place].service, step.place
        work += step.travel + step.service
    return work


@called
def _update(net: Network, state: State, lead: int) -> None:
    routes, clock, count = state.routes, state.clocks[lead], 2
    vehicle, day = net.fleet[routes[lead].day, routes[lead].kind], routes[lead].day
    steps = state.steps[lead * (net.depot + EXTRA_STEPS) :]
    for route in range(lead, lead + vehicle.trips):
        first, ready = 1, 0.0
        for other in range(lead, lead + vehicle.trips if routes[route].size else lead):
            first += routes[other].size + 1 if goes_before(routes, other, route) else 0
        for position in range(1, routes[route].size + 1):
            site = site_at(state, route, position)
            _set_step(steps[first + position], site, 0.0, 0.0)
            if len(net.ready):
                call = call_on(state, site, day, route)
                ready = max(ready, visit_ready(net, state, site, day, call))
        if routes[route].size:
            _set_step(steps[first], net.depot, net.reload if first > 1 else 0.0, ready)
            count += routes[route].size + 1
        state.clocks[route].first = first
    steps = steps[:count]
    _set_step(steps[0], net.depot, 0.0, 0.0)
    _set_step(steps[count - 1], net.depot, 0.0, 0.0)
    clock.steps, clock.work, clock.fresh = count, _join(net.duration, net.sites, steps), True
    clock.late = not set_departures(net.windows, vehicle, steps, clock.work) and count > 2
    set_dues(net.windows, vehicle, steps)
    for route in range(lead, lead + vehicle.trips):
        start = steps[state.clocks[route].first]
        state.clocks[route].leaves = min(start.leaves, start.leaves_rested)


@merged
def settle_shift(net: Network, state: State, route: int) -> None:
    """Note with the vehicle's lead whether it is late, and what wage is due."""
    lead = state.routes[route].lead
    record, clock = state.routes[lead], state.clocks[lead]
    if not clock.fresh:
        _update(net, state, lead)
    note_change(state.routes, state.changed_routes, lead)
    record.late = clock.late
    record.wage = net.fleet[record.day, record.kind].wage if clock.steps > 2 else 0.0


@inlined
def take_turn(state: State, route: int, trips: int, after: int) -> None:
    """Make an empty route the trip that follows a step of its vehicle's day."""
    lead, low, high = state.routes[route].lead, -math.inf, math.inf
    for other in range(lead, lead + trips):
        if state.routes[other].size and state.clocks[other].first <= after:
            low = max(low, state.routes[other].turn)
        elif state.routes[other].size:
            high = min(high, state.routes[other].turn)
    if high == math.inf:
        high = low + 2 if low > -math.inf else 1.0
    state.routes[route].turn = (low + high) / 2 if low > -math.inf else high - 1


@inlined
def _copy_steps(source: Records, target: Records, after: int, gap: int) -> None:
    for index in range(len(source)):
        step, place = source[index], index + gap * (index > after)
        _set_step(target[place], step.place, step.pause, step.release)


@called
def place_in_shift(
    net: Network, state: State, route: int, site: int, blink: int, ready: float
) -> tuple[float, int]:
    """As `cheapest_place`. For an empty route, it gives the step that the new trip follows."""
    record, depot, service = state.routes[route], net.depot, net.sites[site].service
    vehicle, clock = net.fleet[record.day, record.kind], state.clocks[record.lead]
    if not clock.fresh:
        _update(net, state, record.lead)
    steps = state.steps[record.lead * (depot + EXTRA_STEPS) :][: clock.steps]
    is_new, first = record.size == 0, state.clocks[route].first
    trial = state.steps[len(state.routes) * (depot + EXTRA_STEPS) :][: clock.steps + 1 + is_new]
    is_exact = vehicle.longest == math.inf and (is_new or ready <= state.clocks[route].leaves)
    least, best = math.inf, NONE
    for position in range(clock.steps - 1 if is_new else record.size + 1):
        # All places for a new trip cost the same, so the blink says which is tried first.
        index = (position + blink) % (clock.steps - 1) if is_new else first + position
        before, after = steps[index], steps[index + 1]
        here = depot if is_new else before.place
        detour = net.inbound[site, here] + net.distance[site, after.place]
        detour -= 0.0 if is_new else state.legs[route, position]
        if detour >= least or (after.place != depot if is_new else position == blink):
            continue
        leaves, rested, home, pause = before.leaves, before.leaves_rested, 0.0, after.pause
        if is_new:
            home = net.duration[before.place, depot] + net.reload * (index > 0)
            pause = net.reload * (index + 2 < clock.steps)
            leaves, rested = arrivals(vehicle, leaves, rested, home)
            leaves, rested = max(leaves, ready), max(rested, ready)
        there, onward = net.duration[here, site], net.duration[site, after.place] + pause
        work = clock.work + home + there + service + onward - after.travel
        leaves, rested = arrivals(vehicle, leaves, rested, there)
        leaves = first_service(net.windows, site, leaves) + service
        rested = first_service(net.windows, site, rested) + service
        leaves, rested = arrivals(vehicle, leaves, rested, onward)
        if work > vehicle.longest * SLACK or (leaves > after.due and rested > after.due_rested):
            continue
        if not is_exact:
            _copy_steps(steps, trial, index, 1 + is_new)
            _set_step(trial[index + 1 + is_new], site, 0.0, 0.0)
            if is_new:
                _set_step(trial[index + 1], depot, net.reload * (index > 0), ready)
                trial[index + 3].pause = pause
            else:
                trial[first].release = max(ready, trial[first].release)
            work = _join(net.duration, net.sites, trial)
            if not set_departures(net.windows, vehicle, trial, work):
                continue
        least, best = detour, index if is_new else position
    if best == NONE:
        return math.inf, NONE
    opening = record.fixed + vehicle.wage * (clock.steps == 2) if is_new else 0.0
    return record.rate * least + opening, best
