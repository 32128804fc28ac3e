"""The goods that frePPLe's operations draw and yield."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from millwatch_planner.common.names import quoted
from millwatch_planner.plant.frepple.model import Model, Record


class Flows:
    """The flows that hold at the current date, with only the first of each set of alternates.

    Each has a `quantity` for one unit of its operation, which is negative if it is drawn.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._notes = model, model.notes
        self._flows: dict[str, list[Record]] = defaultdict(list)
        alternates: dict[tuple[str, object], list[Record]] = defaultdict(list)
        for flow in model.effective(model["operationmaterial"], "operation"):
            alternates[flow["operation"], flow.get("name", id(flow))].append(flow)
        for (operation, _), flows in alternates.items():
            first, *others = sorted(flows, key=lambda flow: (not flow.priority, flow.priority))
            for other in others:
                sentence = "Of alternate materials only the preferred is drawn, and never"
                self._notes.add(sentence, other["item"], detail=f"in {quoted(operation)}")
            first["quantity"] = self._per_unit(first)
            if first["quantity"]:
                self._flows[operation].append(first)

    def of(self, operation: Record) -> list[Record]:
        return self._flows.get(operation["name"], [])

    def net(self, operations: Iterable[Record]) -> dict[str, float]:
        """The quantity of each item over all these. What one hands to the next cancels out."""
        net: Counter[str] = Counter()
        for flow in (flow for operation in operations for flow in self.of(operation)):
            net[flow["item"]] += flow["quantity"]
        return {item: quantity for item, quantity in net.items() if round(quantity, 9)}

    def _per_unit(self, flow: Record) -> float:
        fixed = flow.get("quantity_fixed", 0.0)
        quantity = float(flow.get("quantity", 0.0 if fixed else 1.0))
        if flow.get("type", "").startswith("fixed"):
            fixed, quantity = quantity, 0.0
        buffers = self._model.having("buffer", "item", flow["item"])
        if any(buffer.get("subcategory") == "tool" for buffer in buffers):
            sentence = "Items that one operation takes and another gives back set no limit"
            self._notes.add(sentence, flow["item"])
            return 0.0
        operation = self._model.find("operation", flow["operation"])
        lot = operation.get("sizemaximum")
        if fixed and lot and lot == operation.get("sizeminimum", 1):
            return float(quantity + fixed / lot)
        if fixed:
            sentence = "A fixed quantity for each lot is left out"
            self._notes.add(sentence, flow["item"], detail=f"in {quoted(flow['operation'])}")
        return quantity
