import math
import re

import numpy as np
import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.route import (
    Destination,
    LatLon,
    Plan,
    Product,
    Route,
    Site,
    Stock,
    Supply,
    Vehicle,
    Visit,
)
from tests.planner.route.problems import around_depot, site


def frozen(vehicle="van", name="shop", product="goods"):
    previous = Plan([[Route(vehicle, [Visit(name, {product: 1})])]])
    return around_depot([site()], previous=previous, frozen_days=1)


MISTAKES = {
    'demand of "goods" on day 1 must be from 0': lambda: Stock(demand=[1, -2]),
    "must be a number, not '5'": lambda: Stock(demand="5"),
    "not nan": lambda: Stock(opening=math.nan),
    "is 3, below its minimum 4": lambda: Stock(minimum=4, maximum=3),
    "needs a maximum": lambda: Stock(space_cost=1),
    "before its earliest 9": lambda: Site("shop", [], earliest=9, latest=8),
    'closed day of site "shop" must be a whole number': lambda: site(closed=["Sunday"]),
    'capacity of vehicle "van" must be more than 0': lambda: Vehicle("van", 0),
    "must be a whole number, not 1.5": lambda: Vehicle("van", 1, count=1.5),
    "latitude must be from -90 to 90": lambda: LatLon(91, 0),
    '2 sites are called "shop"': lambda: around_depot([site(), site()]),
    'two stocks of "goods"': lambda: around_depot([Site("shop", [Stock(), Stock()])]),
    'Did you mean "goods"?': lambda: around_depot([site(product="good")]),
    "lists 2 days, but the problem has 3": lambda: around_depot([site(demand=[1, 2])], days=3),
    'production of "goods" lists 2 days': lambda: around_depot(
        [], products=[Product(supply=Supply(production=[1, 2]))]
    ),
    '"shop" has no location': lambda: around_depot([Site("shop", [])]),
    "located in different ways": lambda: around_depot([Site("shop", [], location=LatLon(1, 2))]),
    "need 2 rows of 2 numbers": lambda: around_depot([site()], distances=[[0, 1], [1]]),
    '"depot" to "shop" must be from 0': lambda: around_depot([site()], durations=[[0, -1], [1, 0]]),
    "is for pick-ups": lambda: around_depot([], destination=Destination()),
    "give a previous plan": lambda: around_depot([], frozen_days=1),
    'uses vehicle "bus"': lambda: frozen(vehicle="bus"),
    'calls at "mill"': lambda: frozen(name="mill"),
    'carries "film"': lambda: frozen(product="film"),
    "has no visits": lambda: Route("van", []),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(InputError, match=re.escape(message)):
        MISTAKES[message]()


def test_arrays_and_lists_give_the_same_problem():
    def build(kind):
        return around_depot([site(demand=kind([1, 2]))], days=2, distances=kind([[0, 3], [4, 0]]))

    assert build(np.array) == build(list)
