"""What one move is about, and the room in which it is worked out."""

from typing import NamedTuple

import numpy as np

from millwatch_planner.route.kernels.network import NONE, Network
from millwatch_planner.search.kernels import FloatArray, IntArray, Records

TERMS = np.dtype(
    [
        ("count", "i8"),  # of sites in Move.queue
        ("day", "i8"),  # if not NONE, visits of this day go back with the quantities they have
        ("barred", "i8"),  # a route that takes no visits, or NONE
        ("opened", "i8"),  # an empty route whose first visit is free, or NONE
        ("only", "i8"),  # the one stock of the site in hand that is being planned, or NONE
        ("blink", "i8"),  # one position in each route is passed over, once in this many; or 0
        ("claim", "f8"),  # share of its needs that the depot holds for a queued site, or NONE
        ("by_priority", "i8"),  # scarce room goes to the dearest stock, not to the earliest need
        ("price", "f8"),  # of a unit of overload
        ("worth", "f8"),  # of a unit in stock, to choose between plans that are much alike
        ("focus", "i8"),  # moves start from one of this many first sites in Move.seeds
        ("effort", "i8"),  # work so far in about nanoseconds, summed from the _NS constants
    ]
)
OFFER = np.dtype(
    [
        ("cost", "f8"),
        ("room", "f8"),
        ("route", "i8"),
        ("after", "i8"),
        ("rest", "i8"),  # the offer that makes the other calls of the day, or NONE
        ("calls", "i8"),
    ]
)
LABEL = np.dtype([("cost", "f8"), ("rank", "f8"), ("key", "i8"), ("parent", "i8"), ("offer", "i8")])
HOLDING = np.dtype([("level", "f8"), ("shipped", "f8")])
WANT = np.dtype([("less", "f8"), ("amount", "f8"), ("level", "f8"), ("shipped", "f8")])
SHIFT = np.dtype([("gain", "f8"), ("stock", "i8")])

KEYS_PER_DAY = 3  # of labels whose stock lasts until that day; see `replenish`
_OFFERS_PER_DAY, _FRONT = 1000, 24  # room for offers made and kept, as kernels cannot allocate


class Move(NamedTuple):
    terms: Records  # one record
    seeds: IntArray  # sites
    queue: IntArray  # the sites to put back, in order
    keys: FloatArray  # that they are sorted by
    bias: FloatArray  # [site, day]: insertion bias, taken off the cost of a visit in this move
    offers: Records  # ways to visit the site in hand
    front: IntArray  # [day]: the number of offers worth having, then those
    labels: Records  # [day, label]: ways to get the site as far as that morning
    holdings: Records  # [day, label, stock of the site]
    label_of: IntArray  # [key], for the day in hand
    wants: Records  # [stock of the site]
    available: FloatArray  # [stock of the site, day]: the most it may have been sent by then
    shifts: Records
    tails: IntArray  # [2, position]: two routes being rewired


def blank_move(net: Network) -> Move:
    stocks = int((net.sites["last"] - net.sites["first"]).max())
    calls, keys = int(net.sites["calls"].max()), KEYS_PER_DAY * (net.days + 1) + 1
    return Move(
        terms=np.zeros(1, TERMS),
        seeds=np.arange(net.depot, dtype=np.int64),
        queue=np.zeros(net.depot, np.int64),
        keys=np.zeros(net.depot),
        bias=np.zeros((net.depot, net.days)),
        offers=np.zeros(net.days * (_OFFERS_PER_DAY + calls), OFFER),
        front=np.zeros((net.days, _FRONT + calls), np.int64),
        labels=np.zeros((net.days + 1, keys), LABEL),
        holdings=np.zeros((net.days + 1, keys, stocks), HOLDING),
        label_of=np.full(keys, NONE, np.int64),
        wants=np.zeros(stocks, WANT),
        available=np.zeros((stocks, net.days)),
        shifts=np.zeros(len(net.stocks), SHIFT),
        tails=np.zeros((2, net.depot + 2), np.int64),
    )
