"""Small seeded plants with the tables' rules in random mixtures."""

import random
from collections import defaultdict
from datetime import timedelta
from functools import partial

from millwatch_planner.plant import plant_from_rows
from tests.planner.plant.plants import MONDAY

_RULES = """
    shifts dated_shifts holidays downtime counts efficiency changeovers families waits after
    transfer ovens scrap workers setters tools unbroken parts kits bought stock lots least_lots
    lead_times multiples purchases statuses ranks releases early deliveries pickups managed
"""
RULES = _RULES.split()
_VAN_RULES = "trips both late_start breaks windows weights access compartments tolerance"
VAN_RULES = _VAN_RULES.split()

MACHINES = ("Saw", "Mill", "Press", "Oven")
MADE = ("Pin", "Leg", "Frame", "Table")  # each may be a part of those after it
MATERIALS = ("Bar", "Paint")


def random_plant(seed, rules=None):
    """Every fifth seed has all the rules, and the others about half of them."""
    rng = random.Random(seed)
    vans = random.Random(-seed - 1)
    if rules is None:
        rules = [each for each in RULES if seed % 5 == 0 or rng.random() < 0.5]
        rules += [each for each in VAN_RULES if seed % 5 == 0 or vans.random() < 0.5]
    return plant_from_rows(_Tables(rng, set(rules)).rows(vans))


def _when(hours):
    return f"{MONDAY + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def _day(number):
    return f"{MONDAY + timedelta(days=number):%Y-%m-%d}"


class _Tables:
    def __init__(self, rng, rules):
        self.rng, self.rules, self.tables = rng, rules, defaultdict(list)

    def rows(self, vans):
        self.machines()
        self.people_and_tools()
        for level, name in enumerate(MADE):
            self.product(name, MADE[:level])
        self.materials()
        self.transport()
        self.orders()
        if "early" in self.rules:
            self.add("settings", {"Setting": "Start at most days early", "Value": 3})
        if "vehicles" in self.tables:
            self.rng = vans
            self.van_rules()
        rows = {}
        for name, records in self.tables.items():
            header = list(dict.fromkeys(key for each in records for key in each))
            rows[name] = [header, *([each.get(key, "") for key in header] for each in records)]
        return rows

    def add(self, table, record):
        self.tables[table].append(record)

    def uses(self, rule, chance=0.4):
        return rule in self.rules and self.rng.random() < chance

    def maybe(self, rule, *values, chance=0.4):
        return self.rng.choice(values) if self.uses(rule, chance) else ""

    def machines(self):
        rng = self.rng
        for name, start, end in [("Day", "08:00", "16:00"), ("Long", "06:00", "22:00")]:
            self.add("shifts", {"Calendar": name, "Days": "Mon-Fri", "Start": start, "End": end})
        if "dated_shifts" in self.rules:
            extra = {"Calendar": "Day", "Days": "daily", "Start": "16:00", "End": "19:00"}
            self.add("shifts", extra | {"Valid from": _day(1), "Valid until": _day(5)})
        for name in MACHINES:
            machine = {
                "Machine": name,
                "Calendar": self.maybe("shifts", "Day", "Long", chance=0.8),
                "Count": self.maybe("counts", 2),
                "Efficiency %": self.maybe("efficiency", 70, 125),
            }
            self.add("machines", machine)
            if self.uses("changeovers", 0.6):
                self.add("changeovers", {"Machine": name, "Minutes": rng.choice([10, 45])})
            if self.uses("families"):
                self.add("changeovers", {"Machine": name, "To": "Light", "Minutes": 75})
            if self.uses("downtime"):
                start = rng.randint(0, 40)
                span = {"Start": _when(start), "End": _when(start + rng.randint(2, 30))}
                self.add("downtime", {"Machine": name} | span)
            if self.uses("holidays", 0.25):
                self.add("holidays", {"Date": _day(1), "Until": _day(2), "Machine": name})
        if self.uses("holidays"):
            self.add("holidays", {"Date": _day(3)})

    def people_and_tools(self):
        if self.rules & {"workers", "setters"}:
            for name, skills in [("Ann", "Operator, Setter"), ("Bo", "Operator")]:
                calendar = self.maybe("shifts", "Day", "Long", chance=0.7)
                self.add("workers", {"Worker": name, "Skills": skills, "Calendar": calendar})
                if self.uses("holidays"):
                    self.add("holidays", {"Date": _day(self.rng.randint(0, 3)), "Worker": name})
        if "tools" in self.rules:
            self.add("tools", {"Tool": "Jig", "Count": self.rng.choice([1, 1, 2])})

    def product(self, name, parts):
        rng = self.rng
        product = {
            "Product": name,
            "Stock": self.maybe("stock", 5, 30),
            "Family": "Light" if "families" in self.rules and name in MADE[:2] else "",
            "Largest lot": self.maybe("lots", 20, 40),
            "Smallest lot": self.maybe("least_lots", 15),
            "Lot multiple": self.maybe("least_lots", 5),
        }
        self.add("products", product)
        count = rng.randint(1, 3)
        for number in range(1, count + 1):
            self.step(name, number, count)
        drawn = [each for each in MATERIALS if rng.random() < 0.5]
        drawn += [each for each in parts if self.uses("parts", 0.8 if each == parts[-1] else 0.2)]
        for item in drawn:
            step = rng.choice(["", rng.randint(1, count)])
            use = {"Material": item, "Per unit": rng.choice([1, 1, 2]), "Step": step}
            self.add("recipes", {"Product": name} | use)

    def step(self, product, number, count):
        rng = self.rng
        row = {"Product": product, "Step": number, "Scrap %": self.maybe("scrap", 10, 20)}
        if count == 3 and "after" in self.rules and product in ("Leg", "Table"):
            row["After"] = ["", "none", "1, 2"][number - 1]
        if self.uses("waits", 0.25):
            wait = {"Machine": "", "Minutes per order": rng.choice([90, 600])}
            self.add("routings", row | wait)
            return
        row["Transfer batch"] = self.maybe("transfer", 4, 10)
        row["May pause"] = self.maybe("unbroken", "no", chance=0.3)
        if row["May pause"]:  # it must fit in a shift, whatever the quantity
            row["Minutes per order"] = rng.choice([60, 200])
        elif self.uses("ovens", 0.25):
            row |= {"Units per load": 12, "Minutes per load": 40}
        else:
            row["Minutes per order"] = rng.choice(["", 20])
            row |= rng.choice([{"Units per hour": 11}, {"Minutes per unit": 2.5}])
        if self.uses("workers", 0.6):
            row["Worker"] = rng.choice(["Operator", "Operator", "Bo"])
        elif self.uses("setters", 0.6):
            row |= {"Worker": "Setter", "Worker for": "setup"}
        row["Tool"] = self.maybe("tools", "Jig")
        for machine in rng.sample(MACHINES, rng.choice([1, 1, 2])):
            self.add("routings", row | {"Machine": machine})

    def materials(self):
        rng = self.rng
        for name in MATERIALS:
            material = {
                "Material": name,
                "Stock": rng.choice([0, 40, 150]),
                "Minimum": rng.choice([0, 0, 10]),
                "Supplier": self.maybe("pickups", "Yard", chance=0.6),
                "Lead time days": self.maybe("lead_times", 1, 3, 20, chance=0.7),
                "Order multiple": self.maybe("multiples", 25),
                "Minimum order": self.maybe("multiples", 100),
            }
            self.add("materials", material)
        for name in (*MATERIALS, "Pin"):
            if self.uses("purchases"):
                arrives = _when(rng.randint(5, 90))
                self.add("purchases", {"Material": name, "Quantity": 30, "Arrives": arrives})
        if "bought" in self.rules:
            self.add("products", {"Product": "Lamp", "Stock": 10, "Lead time days": 2})
        if "kits" in self.rules:
            self.add("products", {"Product": "Set"})
            for item in ("Leg", "Paint"):
                self.add("recipes", {"Product": "Set", "Material": item, "Per unit": 1})

    def transport(self):
        if self.rules & {"deliveries", "pickups", "managed"}:
            for setting, value in [("X km", 0), ("Y km", 0), ("Horizon days", 6)]:
                self.add("settings", {"Setting": setting, "Value": value})
        if self.rules & {"deliveries", "managed"}:
            self.add("customers", {"Customer": "Shop", "X km": 9, "Y km": 2, "Closed on": "Sun"})
            self.add("customers", {"Customer": "Caller"})
            self.add("vehicles", {"Vehicle": "Van", "Capacity": self.rng.choice([35, 200])})
        if "managed" in self.rules:
            self.add("products", {"Product": "Bag", "Stock": 10, "Batch": 30})
            self.step("Bag", 1, 1)
            self.add("recipes", {"Product": "Bag", "Material": "Paint", "Per unit": 0.5})
            stock = {"Product": "Bag", "Daily use": 6, "Stock": 15, "Shortage cost": 5}
            self.add("managed stock", {"Customer": "Shop"} | stock)
        if "pickups" in self.rules:
            self.add("suppliers", {"Supplier": "Yard", "X km": -4, "Y km": 7})
            self.add("vehicles", {"Vehicle": "Lorry", "Use": "pickups", "Capacity": 150})

    def van_rules(self):
        rng, tables, maybe = self.rng, self.tables, partial(self.maybe, chance=0.8)
        self.add("settings", {"Setting": "Speed km/h", "Value": rng.choice([8, 20, 50])})
        self.add("settings", {"Setting": "Reload minutes", "Value": maybe("trips", 20, 45.5)})
        latest = maybe("late_start", "09:00", "12:00", "15:00")
        self.add("settings", {"Setting": "Latest departure", "Value": latest})
        for row in (*tables["products"], *tables["materials"]):
            row["Weight"] = maybe("weights", 0.5, 2, 7)
        for row in tables["vehicles"]:
            size = row["Capacity"]
            row["Use"] = maybe("both", "both") or row.get("Use", "")
            row["Trips a day"] = maybe("trips", 2, 3, 5)
            row["Count"] = maybe("trips", 1, 1, 2)
            row["Max hours"] = maybe("trips", 6, 10)
            row["Max weight"] = maybe("weights", 70, 210)
            if self.uses("breaks", 0.8):
                first, last = rng.choice(
                    [("09:00", "09:00"), ("08:00", "11:00"), ("12:00", "13:00")]
                )
                row |= {"Break": rng.choice([30, 45]), "Break from": first, "Break until": last}
            third = size // 3
            row["Compartments"] = maybe("compartments", f"3 x {third}", f"{third} Leg; {third * 2}")
            row["Metered"] = maybe("compartments", "yes", "no")
        for table, own in ("customers", "Van"), ("suppliers", "Lorry"):
            for row in tables.get(table, [])[:1]:
                row |= {
                    "Service minutes": rng.choice([0, 25]),
                    "Vehicles": self.maybe("access", own),
                }
                if self.uses("windows", 0.8):
                    row |= {
                        "Opens": "8:00",
                        "Closes": "9:30",
                        "Opens 2": "13:00",
                        "Closes 2": "17:00",
                    }
        for row in tables.get("managed stock", ()):
            row["Tolerance"] = maybe("tolerance", "10%", 0.5)

    def orders(self):
        rng = self.rng
        sold = [*MADE, *["Lamp"] * ("bought" in self.rules), *["Set"] * ("kits" in self.rules)]
        for name in "ABCDEF"[: rng.randint(3, 6)]:
            order = {
                "Order": name,
                "Product": rng.choice(sold),
                "Quantity": rng.randint(8, 30),
                "Due": _when(rng.randint(8, 130)),
                "Release": self.maybe("releases", _when(9), _when(30), chance=0.25),
                "Customer": self.maybe("deliveries", "Shop", "Shop", "Caller", chance=0.7),
                "Status": self.maybe("statuses", "Closed", "To Deliver", chance=0.2),
                "Delivered": self.maybe("statuses", 5),
                "Rank": self.maybe("ranks", 0, 1, 2),
            }
            self.add("orders", order)
