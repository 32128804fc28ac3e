"""The columns for trips, breaks, windows, weights and compartments."""

from datetime import time

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.plant import (
    Plant,
    from_document,
    plant_csv_files,
    plant_from_files,
    plant_workbook,
    to_document,
)

SETTINGS = "Setting,Value\nX km,0\nY km,0"
TABLES = {
    "settings": f"{SETTINGS}\nLatest departure,11:00\nReload minutes,0.5 h",
    "machines": "Machine\nStill",
    "routings": "Product,Step,Machine,Units per hour\nGin,1,Still,10",
    "orders": "Order,Product,Quantity,Due\nA,Gin,1,2026-03-09",
    "products": "Product,Weight (g)\nGin,750",
    "materials": "Material,Weight per unit\nMalt,2 lb",
    "customers": "Customer,X km,Y km,Opens,Closes,Opens 2,Closes 2,Allowed vehicles\n"
    'Inn,1,1,8:00,10:00,14:00,16:00,"van, TANKER"',
    "suppliers": "Supplier,X km,Y km,Opens,Closes,Opens,Closes\nMill,2,2,6,9,13,15",
    "managed stock": "Customer,Product,Daily use,Tolerance %\nInn,Gin,5,10",
    "vehicles": "Vehicle,Use,Capacity,Trips per day,Payload (t),Break,Break from,Compartments,"
    "Metered\nVan,both,10,,1.2,45,12:00,,\nTanker,,90,3,,,,50 gin; 2 x 1.1250,no",
}


def read(**replaced):
    files = {f"{name}.csv": text.encode() for name, text in (TABLES | replaced).items()}
    return plant_from_files(files)


def tanker(column, cell, **replaced):
    table = f'Vehicle,Capacity,{column}\nTanker,90,"{cell}"\nVan,9,'
    return read(vehicles=table, suppliers="Supplier\nMill", **replaced)


def test_each_column_means_what_it_says():
    plant = read()
    (inn,), (mill,), (van, lorry) = plant.customers, plant.suppliers, plant.vehicles
    assert (plant.latest_departure, plant.reload_minutes) == (time(11), 30)
    assert (plant.products[0].weight, plant.materials[0].weight) == (0.75, 0.90718474)
    assert (inn.closes, inn.opens_again, inn.closes_again) == (time(10), time(14), time(16))
    assert (mill.closes, mill.opens_again, mill.closes_again) == (time(9), time(13), time(15))
    assert (inn.vehicles, inn.stocks[0].tolerance) == (("Van", "Tanker"), 0.1)
    assert (van.use, van.trips, van.max_weight) == ("both", 2, 1200)
    assert (van.break_minutes, van.break_from, van.break_until) == (45, time(12), time(14))
    assert (lorry.trips, lorry.metered, len(lorry.compartments)) == (3, False, 3)


def test_they_are_written_back():
    plant = read()
    assert plant_from_files(plant_csv_files(plant)) == plant
    assert plant_from_files({"plant.xlsx": plant_workbook(plant)}) == plant
    assert from_document(Plant, to_document(plant)) == plant


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("6000,4000", [(6000, None), (4000, None)]),
        ("60 + 2x15 (malt)", [(60, None), (15, "Malt"), (15, "Malt")]),
        ("60 Gin, 2.5", [(60, "Gin"), (2.5, None)]),
        ("3", [(30, None)] * 3),
        ("1 x 3", [(3, None)]),
        ("-", []),
    ],
)
def test_compartments_are_read_as_people_write_them(cell, expected):
    plant = tanker("Compartments", cell)
    assert [(e.capacity, e.item) for e in plant.vehicles[0].compartments] == expected
    assert plant_from_files(plant_csv_files(plant)) == plant


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("Compartments", "6,000; 4,000", "can be read in two ways"),
        ("Compartments", "60,40", "can be read in two ways"),
        ("Compartments", "60 Ginn", 'Did you mean "Gin"'),
        ("Compartments", "large", "is no compartment"),
        ("Compartments", "17 x 5", "may have 16"),
        ("Trips a day", "0", "must be 1 or more"),
        ("Max weight", "heavy", "heavy"),
        ("Break from", "12:00", "give the minutes of the break"),
    ],
)
def test_a_bad_cell_is_a_note_in_version_1_and_a_mistake_in_version_2(column, cell, cause):
    plant = tanker(column, cell)
    assert plant.vehicles == tanker(column, "").vehicles
    assert any(cause in note and "not used" in note for note in plant.notes)
    with pytest.raises(InputError, match=cause):
        tanker(column, cell, settings=f"{SETTINGS}\nFormat version,2")


@pytest.mark.parametrize(
    ("replaced", "note"),
    [
        ({"customers": "Customer,X,Y,Vehicles\nInn,1,1,Vann"}, 'Did you mean "Van"'),
        ({"customers": "Customer,X,Y,Closes,Opens 2\nInn,1,1,12,11"}, "again before it closes"),
        ({"suppliers": "Supplier,X,Y,Vehicles\nMill,1,1,Tanker"}, '"Use" pickups or both'),
        ({"products": "Product,Weight (tons)\nGin,1"}, '"tons" in "Weight (tons)" is not'),
        ({"products": "Product\nGin", "materials": "Material\nMalt"}, "limits nothing"),
    ],
)
def test_a_slip_is_told(replaced, note):
    assert note in " ".join(read(**replaced).notes)


def test_a_latest_departure_before_the_departure_is_refused():
    with pytest.raises(InputError, match="before the departure, 07:00"):
        read(settings=f"{SETTINGS}\nLatest departure,6:00")


def test_sizes_in_one_unit_of_mass_fit_a_capacity_in_another():
    vehicles = "Vehicle,Capacity (t)\nVan,2\nTanker,9"
    plant = read(products="Product,Size (kg)\nGin,25", vehicles=vehicles)
    assert (plant.products[0].size, plant.vehicles[0].capacity) == (0.025, 2)
