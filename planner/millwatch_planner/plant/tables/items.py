"""The tables of what is made and bought: products, materials, recipes, purchases, changeovers.

Building `Items` checks them. Its methods hold only once no table has a mistake.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from millwatch_planner.common.names import canonical, quoted
from millwatch_planner.plant.consistency import circle_in, circle_text
from millwatch_planner.plant.model import Material, MaterialUse, OpenPurchase, Product
from millwatch_planner.plant.tables.findings import counted, listed
from millwatch_planner.plant.tables.open_rows import closed_rows, quantity_left, spell_items
from millwatch_planner.plant.tables.resources import Resources
from millwatch_planner.plant.tables.routings import Routings
from millwatch_planner.plant.tables.sheet import Names, Row, Sheet
from millwatch_planner.plant.tables.typos import Typos

# An ERP writes 0 where there is no such rule.
_NONE_IF_ZERO = ("largest_lot", "smallest_lot", "lot_multiple", "order_multiple", "minimum_order")
_OF_A_PURCHASE = ("supplier", "lead_time_days", "order_multiple", "minimum_order")
OF_BOTH = ("stock", "size", "weight", "holding_cost", "unit", *_OF_A_PURCHASE)
"""The fields that a product and a material share."""


class Items:
    def __init__(self, sheets: Mapping[str, Sheet], resources: Resources) -> None:
        self._sheets = sheets
        self.routings = Routings(sheets["routings"], resources)
        materials = sheets["materials"].names("material")
        sheets["products"].require_unique("name")
        for row in (*sheets["products"].rows, *sheets["materials"].rows):
            for field in (each for each in _NONE_IF_ZERO if row.get(each) == 0):
                del row[field]
        self.products = self._product_names(materials)
        is_whole = self.products.is_whole and materials.is_whole
        self.orderable = Names(
            [*materials, *self.products], self.products.source, "product", is_whole=is_whole
        )
        """The products, and the materials, which can be sold on."""
        items = Names(self.orderable, materials.source, "material", is_whole=is_whole)
        self._check_products(materials)
        self._check_recipes(items)
        self._check_purchases(items)
        self._check_changeovers(resources)

    def fields(self) -> dict[str, Any]:
        """Its part of a `Plant`."""
        sheets = self._sheets
        stated = {row["name"]: row.without("name") for row in sheets["products"].rows}
        recipes = defaultdict(list)
        for row in sheets["recipes"].usable_rows():
            recipes[row["product"]].append(MaterialUse(**row.without("product")))
        return {
            "products": tuple(
                Product(
                    name=name,
                    steps=self.routings.steps(name),
                    materials=tuple(recipes[name]),
                    **stated.get(name, {}),
                )
                for name in self.products
            ),
            "materials": tuple(Material(**row) for row in sheets["materials"].rows),
            "purchases": tuple(
                OpenPurchase(**row.only("material", "arrives", "name"), quantity=quantity_left(row))
                for row in sheets["purchases"].usable_rows()
            ),
        }

    def _product_names(self, materials: Names) -> Names:
        """Those with a routing, then the others that are listed, and then kits.

        A recipe for a name that nothing else knows, and that is nearly a product's, is no kit.
        """
        sheets = self._sheets
        names = {canonical(name): name for name in self.routings.rows}
        kits = sheets["recipes"].values("product")
        stated = [name for name in sheets["products"].values("name") if not materials.find(name)]
        wanted = [*sheets["orders"].values("product"), *sheets["recipes"].values("material")]
        used = set(map(canonical, [*wanted, *sheets["managed stock"].values("product")]))
        typos = Typos(names.values())
        for name in stated:
            names.setdefault(canonical(name), name)
        for name in kits:
            if canonical(name) in used or not typos.meant_by(name):
                names.setdefault(canonical(name), name)
        return sheets["routings"].defines(names.values(), "product")

    def _check_products(self, materials: Names) -> None:
        """A row of `products` for a material, as an ERP's list of items has, adds to its own."""
        products = self._sheets["products"]
        bought = {row.get("name"): row for row in self._sheets["materials"].rows}
        for name, row in bought.items():
            if name and self.products.find(name):
                advice = "Rename one. A part that the plant makes has its stock in products."
                row.report("name", f"{quoted(name)} is also a product. {advice}")
        kept = []
        for row in products.rows:
            name = materials.find(row.get("name", ""))
            if name is None or self.products.find(name):
                kept.append(row)
                continue
            for field, value in row.only(*OF_BOTH).items():
                if bought[name].setdefault(field, value) != value:
                    row.report(field, f"{materials.source} says otherwise. Keep one of them.")
        products.rows = kept
        products.resolve("name", self.products)
        products.unify("family")
        for row in products.rows:
            if not row.is_filled("family"):
                row.pop("family", None)
            if row.get("smallest_lot", 0) > row.get("largest_lot", float("inf")):
                row.report("smallest_lot", "it is more than the largest lot.")
            if row.get("lot_multiple", 0) > row.get("largest_lot", float("inf")):
                row.report("lot_multiple", "it is more than the largest lot.")
        made = [row for row in products.rows if row.get("name") in self.routings.rows]
        if named := [row["name"] for row in made if any(row.only(*_OF_A_PURCHASE).values())]:
            products.note(f"how {listed(named)} would be bought is not used: there is a routing.")
        for row in made:
            for field in _OF_A_PURCHASE:
                row.pop(field, None)

    def _check_recipes(self, items: Names) -> None:
        sheet = self._sheets["recipes"]
        sheet.resolve("product", self.products)
        sheet.resolve("material", items)
        parts: dict[str, dict[str, Row]] = defaultdict(dict)
        for row in sheet.usable_rows():
            parts[row["product"]][row["material"]] = row
            if "step" in row and row["step"] not in self.routings.rows.get(row["product"], ()):
                row.report("step", f"{quoted(row['product'])} has no step {row['step']}.")
        sheet.require_unique("material", "product", "step", what="this product's material")
        while circle := circle_in(parts):
            row = parts[circle[-1]].pop(circle[0])
            row.report("material", f"the recipes go round in a circle: {circle_text(circle)}.")

    def _check_purchases(self, items: Names) -> None:
        sheet = self._sheets["purchases"]
        if closed := closed_rows(sheet):
            sheet.rows = [row for row in sheet.rows if row.index not in closed]
            verb = "is" if len(closed) == 1 else "are"
            rows = counted(len(closed), "row")
            sheet.note(f"{rows} {verb} received, closed or not yet placed, and not waited for.")
        if statuses := sorted({*sheet.values("status")} - {"open", "Open"}):
            sheet.note(f"rows with the status {listed(statuses)} count as on their way.")
        spell_items(sheet, "material", items)
        sheet.resolve("material", items)

    def _check_changeovers(self, resources: Resources) -> None:
        sheet = self._sheets["changeovers"]
        sheet.resolve("place", resources.places)
        resources.check_size(sheet)
        families = self._sheets["products"].values("family")
        known = self._sheets["routings"].defines([*families, *self.products], "product")
        sheet.resolve("from_product", known)
        sheet.resolve("to_product", known)
        sheet.require_unique("place", "from_product", "to_product", what="this changeover")
        for row in sheet.rows:
            for side in "from", "to":
                if f"{side}_product" in row and not self.products.find(row[f"{side}_product"]):
                    row[f"{side}_family"] = row.pop(f"{side}_product")
            if row.get("minutes") and row.get("from_product", "") == row.get("to_product"):
                advice = 'Use "Minutes per order" in routings.'
                row.report("to_product", f"a product needs no changeover to itself. {advice}")
