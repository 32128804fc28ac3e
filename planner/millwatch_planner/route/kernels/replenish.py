"""The best days, routes and quantities for one site, given all others, by dynamic programming.

A label is one way to get the site to some morning. From it the site is passed over, or is sent
what lasts up to some later day, or as much of that as a route has room for. Labels that last
equally long and were held back by the same thing share a key, and only the best is kept.
"""

import math
from typing import NamedTuple

from millwatch_planner.route.kernels.move import KEYS_PER_DAY, Move
from millwatch_planner.route.kernels.network import NONE, ZERO, Network
from millwatch_planner.search.kernels import inlined

_EMPTY = 0
_EXACT, _CAPPED, _CUT = 1, 2, 3  # all that it needs; held back by storage or supply; by the route
_WANT_NS, _VISIT_NS, _OFFER_NS = 8, 10, 4  # effort to size a visit, to try it, and for each offer
_DAY_NS, _LABEL_NS = 20, 10  # effort for a day, and for each of its labels


class Origin(NamedTuple):
    """The label to extend."""

    site: int
    day: int
    label: int


class Delivery(NamedTuple):
    offer: int  # or NONE, to pass the site over
    cost: float
    rise: float  # how much it brings beyond the lesser wants
    key: int  # of the label that it leads to


@inlined
def _want(
    net: Network, move: Move, origin: Origin, until: int, by_priority: bool
) -> tuple[float, float, int]:
    """Raise `move.wants` to last through `until`, or past the last day if that saves holding.

    Returns their sum, what the rise costs to hold for a day, and how many stocks can take no more.
    """
    site, day, label = origin
    first, total, holding, capped = net.sites[site].first, 0.0, 0.0, 0
    for index in range(net.sites[site].last - first):
        needs, rate = net.needs[first + index], net.stocks[first + index].holding
        held, want = move.holdings[day, label, index], move.wants[index]
        amount = needs[min(until + 1, net.days)].before - needs[day].before - held.level
        if len(net.graces):
            amount -= net.graces[first + index, until].lean
        if until == net.days and rate < 0:
            amount = math.inf
        most = min(needs[day].ceiling - held.level, move.available[index, day] - held.shipped)
        capped += amount > most + net.tiny
        less = want.amount if until > day else 0.0
        want.less, want.amount = 0.0 if by_priority else less, max(0.0, min(amount, most))
        total += want.amount
        holding += rate * (want.amount - less)
    return total, holding, capped


@inlined
def _extend(net: Network, move: Move, origin: Origin, delivery: Delivery, count: int) -> int:
    """Extend a label by one day with this delivery. Returns the next day's number of labels."""
    (site, day, label), (offer, cost, rise, key) = origin, delivery
    first, stocks = net.sites[site].first, net.sites[site].last - net.sites[site].first
    cost += move.labels[day, label].cost
    left = 0.0
    for index in range(stocks):
        held, want = move.holdings[day, label, index], move.wants[index]
        need, stock = net.needs[first + index, day], net.stocks[first + index]
        sent = 0.0
        if offer != NONE:
            more = min(rise, want.amount - want.less)
            sent, rise = want.less + more, rise - more
        level = held.level + sent - need.amount
        if level < -net.tiny and len(net.graces):
            grace = min(-level, net.graces[first + index, day].amount)
            level, cost = level + grace, cost + grace * net.graces[first + index, day].cost
        if level < -net.tiny:
            cost -= level * (need.shortage + net.fine * stock.unmet)
        level = max(level, 0.0)
        want.level, want.shipped = level, held.shipped + sent
        cost += level * stock.holding
        left += level
    key = key if left > net.tiny and day + 1 < net.days else _EMPTY
    rank = cost if key == _EMPTY else cost - move.terms[0].worth * left
    slot = move.label_of[key]
    if slot == NONE:
        slot = move.label_of[key] = count
        count += 1
    elif rank >= move.labels[day + 1, slot].rank:
        return count
    new = move.labels[day + 1, slot]
    new.cost, new.rank, new.key, new.parent, new.offer = cost, rank, key, label, offer
    for index in range(stocks):
        move.holdings[day + 1, slot, index].level = move.wants[index].level
        move.holdings[day + 1, slot, index].shipped = move.wants[index].shipped
    return count


@inlined
def _cost_alone(move: Move, day: int, amount: float) -> float:
    """What it costs to bring this much on its own day. Holding it for more than that cannot pay."""
    least = math.inf
    for entry in range(move.front[day, 0]):
        offer = move.offers[move.front[day, entry + 1]]
        least = min(least, offer.cost if offer.room >= amount else math.inf)
    return max(least, 0.0)


@inlined
def _branch(net: Network, move: Move, origin: Origin, count: int) -> int:
    """Extend a label by each visit that is worth trying."""
    site, day, _ = origin
    terms, front, less = move.terms[0], move.front[day], 0.0
    stocks = net.sites[site].last - net.sites[site].first
    by_priority = stocks > 1 and terms.by_priority != 0
    for until in range(day, net.days + 1):
        total, holding, capped = _want(net, move, origin, until, by_priority)
        terms.effort += _WANT_NS
        if total > less + net.tiny:
            is_early = holding > 0 and less > 0 and until < net.days
            if is_early and holding * (until - day) > _cost_alone(move, until, total):
                break
            least, best, roomiest = math.inf, NONE, 0.0
            for entry in range(front[0]):
                number = front[entry + 1]
                cost, room = move.offers[number].cost, move.offers[number].room
                roomiest = max(roomiest, room)
                if room < total - net.tiny:
                    rise = room if by_priority else room - less
                    if rise > net.tiny:
                        key = KEYS_PER_DAY * until + _CUT
                        count = _extend(net, move, origin, Delivery(number, cost, rise, key), count)
                    cost += terms.price * (total - room)
                if cost < least:
                    least, best = cost, number
            key = KEYS_PER_DAY * until + (_CAPPED if capped else _EXACT)
            count = _extend(net, move, origin, Delivery(best, least, math.inf, key), count)
            terms.effort += _VISIT_NS + _OFFER_NS * front[0]
            if terms.price * (total - roomiest) > net.sites[site].trip and not by_priority:
                break
            less = total
        if capped == stocks:
            break
    return count


@inlined
def find_labels(net: Network, move: Move, site: int) -> None:
    """Needs each day's offers and `move.available`. Label 0 after the last day is the best."""
    move.labels[0, 0].cost, move.labels[0, 0].key, count = 0.0, _EMPTY, 1
    for day in range(net.days):
        labels, count = count, ZERO
        for label in range(labels):
            origin, key = Origin(site, day, label), move.labels[day, label].key
            count = _extend(net, move, origin, Delivery(NONE, 0.0, 0.0, key), count)
            if move.front[day, 0]:
                count = _branch(net, move, origin, count)
        for label in range(count):
            move.label_of[move.labels[day + 1, label].key] = NONE
        move.terms[0].effort += _DAY_NS + _LABEL_NS * labels
