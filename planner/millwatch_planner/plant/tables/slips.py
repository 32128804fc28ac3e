"""What looks like a slip in a plant that can be planned all the same."""

from collections.abc import Iterator

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.model import Plant
from millwatch_planner.plant.tables.findings import listed
from millwatch_planner.plant.tables.typos import Typos

_MOST_TYPOS = 10


def slips(plant: Plant) -> Iterator[str]:
    """A note for each. They follow from the plant alone, so that new orders can replace them."""
    needed = _needed(plant)
    yield from list(_misspelt_products(plant, needed))[:_MOST_TYPOS]
    if plant.orders and not any(order.due for order in plant.orders):
        yield "orders: no order has a due date, so none can be late."
    ordered = {order.product for order in plant.orders}
    bought = (each for each in plant.products if each.is_bought and each.name in needed)
    if endless := [e.name for e in bought if e.lead_time_days is None and e.supplier is None]:
        yield (
            f"products: there is no routing, recipe or lead time for {listed(endless)}. "
            "Such a product is taken as bought, and there is always enough."
        )
    if kits := [each.name for each in plant.products if each.is_kit and each.name in ordered]:
        yield (
            f"recipes: there is no routing for {listed(kits)}. "
            "Such a product is a kit, which is ready when its parts are."
        )
    if idle := [each.name for each in plant.products if each.is_kit and each.name not in needed]:
        yield f"recipes: nothing needs {listed(idle)}, for which there is no routing either."
    always = [each.name for each in plant.machines if not each.shifts]
    if plant.closed_days and always:
        yield (
            f"holidays: the plant's holidays do not stop {listed(always)}. "
            "A machine with no calendar is always available."
        )


def _needed(plant: Plant) -> set[str]:
    """What is ordered or kept in stock for a customer, and all that goes into it."""
    waiting = [order.product for order in plant.orders]
    waiting += [stock.product for customer in plant.customers for stock in customer.stocks]
    needed = set()
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            product = plant.find_product(name)
            waiting += [use.material for use in product.materials] if product else []
    return needed


def _misspelt_products(plant: Plant, needed: set[str]) -> Iterator[str]:
    typos = Typos(each.name for each in plant.products if each.name in needed)
    for product in plant.products:
        if product.name not in needed and (meant := typos.meant_by(product.name)):
            table, lost = ("routings", "steps") if product.steps else ("products", "values")
            yield (
                f"{table}: nothing needs {quoted(product.name)}, whose name is nearly "
                f"{quoted(meant)}. If that is a typo, {quoted(meant)} lacks those {lost}."
            )
