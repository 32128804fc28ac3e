"""Small shops with people, tools, waits and branches. A table is its rows, joined by `|`."""

import csv
from datetime import timedelta

from millwatch_planner.plant import plant_from_rows
from tests.planner.plant.plants import MONDAY

DAY = "Calendar,Days,Start,End|Day,Mon-Fri,08:00,16:00"


def shop(machines="Machine|Saw|Lathe|Bench", **tables):
    tables["machines"] = machines
    return plant_from_rows({name: list(csv.reader(t.split("|"))) for name, t in tables.items()})


def ends(plan):
    return {each.order: (each.end - MONDAY) / timedelta(hours=1) for each in plan.orders}


WORKER = shop(
    routings="Product,Step,Machine,Units per hour,Worker|Pin,1,Saw,10,Setter|Rod,1,Lathe,10,Setter",
    holidays="Date,Worker|2026-03-03,Setter",
    workers="Worker|Setter",
    orders="Order,Product,Quantity|A,Pin,40|B,Rod,40",
)
SETTER = shop(
    routings="Product,Step,Machine,Units per hour,Minutes per order,Worker,Worker for"
    "|Pin,1,Saw,10,60,Setter,setup|Nail,1,Saw,10,60,Setter,setup|Rod,1,Lathe,10,60,Setter,setup",
    changeovers="Machine,Minutes|Saw,30",
    orders="Order,Product,Quantity,Due|A,Pin,20,2026-03-02 03:00|B,Rod,20,|C,Nail,20,",
)
MOULD = shop(
    routings="Product,Step,Machine,Units per hour,Tool|Cap,1,Saw,10,Mould|Cap,1,Lathe,10,Mould",
    orders="Order,Product,Quantity|A,Cap,40|B,Cap,40",
)
DRYING = shop(
    machines="Machine,Calendar|Booth,Day|Bench,Day",
    shifts=DAY,
    routings="Product,Step,Operation,Machine,Minutes per order"
    "|Door,1,Paint,Booth,120|Door,2,Dry,,720|Door,3,Pack,Bench,30",
    orders="Order,Product,Quantity|A,Door,1|B,Door,1|C,Door,1",
)
STOOL = shop(
    routings="Product,Step,Machine,Units per hour,After"
    '|Stool,1,Saw,10,|Stool,2,Lathe,2,none|Stool,3,Bench,20,"1, 2"',
    orders="Order,Product,Quantity|A,Stool,20",
)
RAILS = shop(
    routings="Product,Step,Machine,Units per hour,Transfer batch"
    "|Rail,1,Saw,10,10|Rail,2,Lathe,10,10|Rail,3,Bench,10,10",
    orders="Order,Product,Quantity|A,Rail,80",
)
OVEN = shop(
    machines="Machine|Oven",
    routings="Product,Step,Machine,Units per load,Minutes per load|Pin,1,Oven,100,60",
    orders="Order,Product,Quantity|A,Pin,250",
)
