"""Opens and edits routes, and keeps their loads, lengths and times up to date."""

import numpy as np

from millwatch_planner.route.oneday.kernels.network import FIRST, NONE, SLACK, Network
from millwatch_planner.route.oneday.kernels.state import State, note_change
from millwatch_planner.search.kernels import FloatArray, Record, Records, called, inlined


@inlined
def site_at(stops: Records, position: int) -> int:
    return int(np.int64(stops[position].site))


@inlined
def position_of(stops: Records, site: int) -> int:
    position = 1
    while site_at(stops, position) != site:
        position += 1
    return position


@called
def shortest_duration(
    sites: Records, duration: FloatArray, stops: Records, size: int, after: int, extra: int
) -> float:
    """Of a route that keeps its windows and leaves as late as it may.

    Unless `after` is NONE, the site `extra` is visited after that position.
    """
    depot = len(sites) - 1
    clock, leaves_by = sites[depot].earliest, sites[depot].latest
    here, busy, position = depot, 0.0, 0
    while position < size or position == after:
        if position == after:
            there, after = extra, NONE
        else:
            position += 1
            there = site_at(stops, position)
        site, drive = sites[there], duration[here, there]
        leaves_by = min(leaves_by, site.latest - busy - drive)
        clock = max(clock + drive, site.earliest) + site.service
        here, busy = there, busy + drive + site.service
    return float(max(busy, clock - leaves_by) + duration[here, depot])


@inlined
def _retime(sites: Records, stops: Records, size: int, first: int, last: int) -> bool:
    """Pass times on from position `first`, and back from `last`. Says whether a stop is late."""
    due = stops[last + 1].due
    for position in range(last, 0, -1):
        site = sites[stops[position].site]
        due = min(site.latest * SLACK, due - (stops[position + 1].drive + site.service))
        stops[position].due = due
    clock, is_late = stops[first - 1].leaves, False
    for position in range(first, size + 2):
        stop = stops[position]
        site = sites[stop.site]
        is_late |= clock + stop.drive > stop.due * SLACK
        clock = max(clock + stop.drive, site.earliest) + site.service
        stop.leaves = clock
    return is_late


@inlined
def _deadline(net: Network, kind: Record) -> float:
    return float((net.sites[net.depot].latest + kind.longest) * SLACK)


@called
def refresh(net: Network, record: Record, stops: Records) -> None:
    """Bring a route up to date after its sites, size or kind were written directly."""
    size, kind = record.size, net.kinds[record.kind]
    stops[0].site = stops[size + 1].site = net.depot
    load = weight = length = 0.0
    barred = 0
    for position in range(size + 1):
        here, stop = stops[position].site, stops[position + 1]
        stop.leg = net.distance[here, stop.site]
        if net.timed:
            stop.drive = net.duration[here, stop.site]
        site = net.sites[stop.site]
        load, weight, length = load + site.load, weight + site.weight, length + stop.leg
        barred |= site.barred
    record.load, record.weight, record.length, record.barred = load, weight, length, barred
    record.room = max(0.0, kind.capacity * SLACK - load)
    record.broken = barred & kind.bit != 0
    if net.timed:
        stops[0].leaves = net.sites[net.depot].earliest
        stops[size + 1].due = _deadline(net, kind)
        record.broken |= _retime(net.sites, stops, size, FIRST, size)
        if net.flexible:
            duration = shortest_duration(net.sites, net.duration, stops, size, NONE, NONE)
            record.broken |= duration > kind.longest * SLACK


@inlined
def open_route(net: Network, state: State, kind: int) -> int:
    """An empty route for a vehicle of this kind, which it takes once it has a stop."""
    route = 0
    while state.routes[route].size:
        route += 1
    note_change(state, route)
    state.walk[0].top = max(state.walk[0].top, route + 1)
    record, start, end = state.routes[route], state.stops[route, 0], state.stops[route, 1]
    record.kind, record.room = kind, net.kinds[kind].capacity * SLACK
    record.load = record.weight = record.length = end.leg = 0.0
    record.barred, record.broken = 0, False
    start.site = end.site = net.depot
    start.leaves, end.due = net.sites[net.depot].earliest, _deadline(net, net.kinds[kind])
    return route


@inlined
def resize(state: State, record: Record, size: int) -> None:
    state.spare[record.kind] += int(record.size > 0) - int(size > 0)
    record.size = size


@inlined
def attach(net: Network, state: State, site: int, route: int, after: int) -> None:
    """Put a site into a route, at a place that keeps the times."""
    note_change(state, route)
    record, stops = state.routes[route], state.stops[route]
    for position in range(record.size + 1, after, -1):
        stops[position + 1] = stops[position]
    before, stop, behind = stops[after], stops[after + 1], stops[after + 2]
    record.length -= behind.leg
    stop.site = site
    stop.leg, behind.leg = net.distance_to[site, before.site], net.distance[site, behind.site]
    record.length += stop.leg + behind.leg
    record.load += net.sites[site].load
    record.room = max(0.0, record.room - net.sites[site].load)
    record.weight += net.sites[site].weight
    record.barred |= net.sites[site].barred
    resize(state, record, record.size + 1)
    state.route_of[site] = route
    state.walk[0].unserved -= 1
    if net.timed:
        stop.drive = net.duration_to[site, before.site]
        behind.drive = net.duration[site, behind.site]
        _retime(net.sites, stops, record.size, after + 1, after + 1)
