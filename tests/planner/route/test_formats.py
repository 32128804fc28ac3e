import json
from dataclasses import replace
from pathlib import Path

import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.route import (
    Depot,
    LatLon,
    Plan,
    Point,
    Problem,
    Product,
    Route,
    Site,
    Stock,
    Supply,
    Vehicle,
    Visit,
    from_document,
    to_document,
)
from millwatch_planner.route.formats.reading import Distances, read_problem
from millwatch_planner.route.travel import distance_matrix
from tests.planner.route.tiny import CHANGES, tiny_problem

EXAMPLE = (Path(__file__).parents[3] / "examples" / "deliveries.json").read_text()
DIMACS = "3 2 50 1\n0 0.0 0.0 20 9 0.30\n1 3.0 4.0 5 10 1 4 0.25\n2 -6.0 8.0 0 12 0 6 0.5\n"
VRPLIB = """NAME : three
COMMENT : (No of trucks: 2, Optimal value: 20)
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY: 10
NODE_COORD_SECTION
1 3 4
2 0 0
3 6 8.5
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
 2
 -1
EOF
"""
MIXED = VRPLIB.replace("CAPACITY: 10", "VEHICLES: 3").replace(
    "EOF", "CAPACITY_SECTION\n1 6\n2 9\n3 6\nVEHICLES_FIXED_COST_SECTION\n1 20\n2 30\n3 20\nEOF"
)
SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  2         30

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      1         2          0          5        230          0
    7      3         5         10         20         40          9
"""


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return read_problem(tmp_path / "a.txt", **options).problem

    return run


def test_dimacs_columns_reach_their_fields(read):
    first = Stock(demand=4, opening=5, minimum=1, maximum=10, holding_cost=0.25)
    second = Stock(demand=6, maximum=12, holding_cost=0.5)
    assert read(DIMACS) == Problem(
        [Site("1", [first], location=Point(3, 4)), Site("2", [second], location=Point(-6, 8))],
        [Vehicle("truck", 50, count=1)],
        days=2,
        depot=Depot(location=Point(0, 0)),
        products=[Product(supply=Supply(opening=20, production=9, holding_cost=0.3))],
        round_distances=True,
    )


def test_vrplib_is_one_day_from_the_depot_that_it_names(read):
    assert read(VRPLIB) == Problem(
        [
            Site("1", [Stock(demand=4, maximum=4)], location=Point(3, 4)),
            Site("3", [Stock(demand=5, maximum=5)], location=Point(6, 8.5)),
        ],
        [Vehicle("truck", 10, count=2)],
        depot=Depot(location=Point(0, 0)),
        round_distances=True,
    )


@pytest.mark.parametrize(
    ("old", "new", "count"), [("(No of", "(Min no of", None), ("TYPE : CVRP", "VEHICLES : 5", 5)]
)
def test_vrplib_fleet_is_limited_only_where_the_file_says_so(read, old, new, count):
    assert read(VRPLIB.replace(old, new)).vehicles[0].count == count


@pytest.mark.parametrize(
    ("layout", "numbers", "back"),
    [
        ("FULL_MATRIX", "0 1 2\n1 0 3 2\n7 0", 7),
        ("LOWER_ROW", "1 2 3", 3),
        ("LOWER_DIAG_ROW", "0\n1 0\n2 3 0", 3),
        ("UPPER_ROW", "1 2\n3", 3),
        ("UPPER_DIAG_ROW", "0 1 2 0 3 0", 3),
    ],
)
def test_vrplib_matrix_is_reordered_to_start_at_the_depot(read, layout, numbers, back):
    given = f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    assert read(VRPLIB.replace("EUC_2D", given)).distances == ((0, 1, 3), (1, 0, 2), (back, 2, 0))


def test_vrplib_times_become_windows_and_a_longest_duration(read):
    times = "SERVICE_TIME : 2\nDISTANCE : 99\nTIME_WINDOW_SECTION\n1 7 9\n2 5 60\n3 0 30\nEOF"
    problem = read(VRPLIB.replace("EOF", times))
    site = problem.sites[0]
    assert (site.earliest, site.latest, site.service_time) == (7, 9, 2)
    assert (problem.depot.departure, problem.vehicles[0].max_duration) == (5, 55)


def test_vrplib_vehicles_that_are_alike_become_one_kind(read):
    rates = "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 1.5\n3 1\nEOF"
    assert read(MIXED.replace("EOF", rates)).vehicles == (
        Vehicle("truck 1", 6, count=2, fixed_cost=20),
        Vehicle("truck 2", 9, count=1, fixed_cost=30, distance_cost=1.5),
    )


def test_every_keyword_that_is_not_read_is_named_and_none_is_mistaken_for_another(read):
    keywords = ["VEHICLES_MAX_DISTANCE", "DISTANCES", "RELEASE_TIME_SECTION", "PRIZE_SECTION"]
    keywords += [
        "VEHICLES_DEPOT_SECTION",
        "VEHICLES_UNIT_DURATION_COST_SECTION",
        "LINEHAUL_SECTION",
    ]
    with pytest.raises(InputError) as raised:
        read(VRPLIB.replace("EOF", "".join(f"{each}\n1 1\n" for each in keywords)))
    assert [line.split('"')[1] for line in str(raised.value).splitlines()] == keywords
    assert "Did you mean" not in str(raised.value)


@pytest.mark.parametrize(
    "fleet", ["\nNUMBER     CAPACITY\n  2         30", " NUMBER 2\nCAPACITY 30"]
)
def test_solomon_columns_reach_their_fields(read, fleet):
    stocks = [Stock(demand=10, maximum=10)]
    assert read(SOLOMON.replace("\nNUMBER     CAPACITY\n  2         30", fleet)) == Problem(
        [Site("7", stocks, location=Point(3, 5), earliest=20, latest=40, service_time=9)],
        [Vehicle("truck", 30, count=2, max_duration=225)],
        depot=Depot(location=Point(1, 2), departure=5),
    )


@pytest.mark.parametrize(
    ("text", "distances", "length", "note"),
    [
        (VRPLIB, None, 10, "VRPLIB format, with distances rounded to whole numbers"),
        (VRPLIB, Distances.EXACT, 108.25**0.5, "VRPLIB format, with unrounded distances"),
        (VRPLIB, Distances.TENTHS, 10.4, "cut to one decimal"),
        (SOLOMON, None, 13**0.5, "Solomon's format, with unrounded distances"),
        (SOLOMON, Distances.ROUNDED, 4, "rounded to whole numbers"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_format_and_distances_are_said(read, text, distances, length, note):
    notes = []
    problem = read(text, distances=distances, on_note=notes.append)
    assert distance_matrix(problem)[0, -1] == pytest.approx(length)
    assert note in notes[0]


@pytest.mark.parametrize(
    "text",
    [EXAMPLE, VRPLIB.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_SECTION\n" + "1 " * 9)],
    ids=["json", "matrix"],
)
def test_choice_of_distances_is_refused_where_it_would_change_nothing(read, text):
    with pytest.raises(InputError, match="Leave out --distances"):
        read(text, distances=Distances.EXACT)


@pytest.mark.parametrize("text", [DIMACS, MIXED, SOLOMON, EXAMPLE], ids=lambda text: text[:4])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_saved_on_windows_gives_the_same_problem(read, text, encoding):
    assert read("\r\n" + text.replace("\n", " \r\n"), encoding) == read(text)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (DIMACS, DIMACS, "\n", "a.txt is empty"),
        (DIMACS, "3 2 50 1", "site,demand", "line 1: this is not a routing problem"),
        (DIMACS, "3 2 50", "4 2 50", "line 1: it announces 4 nodes"),
        (DIMACS, "3 2 50", "9000 2 50", "from 1 to 5,001, not 9000"),
        (DIMACS, "3 2 50", "3 2 0", "line 1: The capacity"),
        (DIMACS, " 1 4 0.25", " 4 0.25", "line 3: expected 8 numbers"),
        (DIMACS, "0.25", "0,25", 'line 3: the holding cost must be a number, not "0,25". Use a'),
        (DIMACS, "0.25", "1e999", "line 3: the holding cost must be from 0"),
        (DIMACS, "10 1 4", "10 11 4", "line 3: The maximum stock"),
        (DIMACS, "\n2 -6", "\n1 -6", "line 4: node 1 is listed twice"),
        (DIMACS, "3 2 50 1", "3 2 50", "was taken for DIMACS inventory routing"),
        (SOLOMON, "READY TIME  DUE DATE", "DUE DATE  READY TIME", "line 8: the columns must be"),
        (SOLOMON, "  2         30", "30", "line 8: VEHICLE, with its NUMBER and its CAPACITY"),
        (SOLOMON, "CUSTOMER", "SPEED 2", 'line 7: "SPEED" is no part'),
        (SOLOMON, "0          5", "4          5", "line 10: the first row is the depot"),
        (SOLOMON, "40          9", "40", "line 11: expected 7 numbers"),
        (MIXED, "3 6\nV", "V", "CAPACITY_SECTION has no line for vehicle 3"),
        (MIXED, "VEHICLES: 3", "VEHICLES: 2", "the vehicle must be a whole number from 1 to 2"),
        (MIXED, "VEHICLES: 3", "CAPACITY: 2", "CAPACITY or CAPACITY_SECTION, not both"),
        (VRPLIB, "CAPACITY: 10\n", "", "a.txt has no CAPACITY"),
        (VRPLIB, "CAPACITY", "CAPACTY", 'Did you mean "CAPACITY"'),
        (VRPLIB, "EOF", "BACKHAUL_SECTION\n1 1", 'line 18: "BACKHAUL_SECTION" is not'),
        (VRPLIB, "EUC_2D", "GEO", "line 5: EDGE_WEIGHT_TYPE must be EUC_2D or"),
        (VRPLIB, "EUC_2D", "EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1", "has 9 numbers, not 2"),
        (VRPLIB, "3 5\n", "", "line 11: DEMAND_SECTION has no line for node 3"),
        (VRPLIB, "3 5\n", "4 5\n", "line 14: the node must be a whole number from 1 to 3"),
        (VRPLIB, "3 5\n", "1 5\n", "line 14: node 1 is listed twice"),
        (VRPLIB, " -1", " 3", "there are 2 depots"),
        (EXAMPLE, '{\n  "format', '// May\n{"format', "line 1, column 1: JSON has no comments"),
        (EXAMPLE, '"version": 1', '"version": "1"', "version: expected a whole number"),
        (EXAMPLE, "Bag plant", "Bag pl\ufffdnt", "line 7: a character is damaged"),
        (EXAMPLE, '"latest": 9', '"latest": "9:00"', "a.txt, sites[0].latest: expected a number"),
        (EXAMPLE, '"latitude": 52.42', '"lattitude": 52.42', 'Did you mean "latitude"'),
        (EXAMPLE, '"latitude": 52.42', '"latitude": 152.42', "sites[0].location: A latitude"),
        (EXAMPLE, '"days": 7', '"days": 8', "lists 7 days, but the problem has 8"),
        (EXAMPLE, '"days": 7', '"days": 7, "previous": {}', "a.txt, previous must be an object"),
    ],
    ids=lambda text: text[:24],
)
def test_mistake_is_named_with_its_place(read, text, old, new, message):
    with pytest.raises(InputError) as raised:
        read(text.replace(old, new))
    assert message in str(raised.value)


def test_problem_over_a_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("millwatch_planner.common.limits.MAX_STOCK_DAYS", 62)
    with pytest.raises(InputError, match="63 stocks times days, and the limit is 62"):
        read(EXAMPLE)


@pytest.mark.parametrize("kind", CHANGES)
def test_every_feature_survives_json(kind):
    problem = tiny_problem(kind, 0)
    assert from_document(json.loads(json.dumps(to_document(problem)))) == problem


def test_version_1_keeps_its_meaning():
    stop = {"site": "A", "quantities": {"goods": 2}}
    document = {
        "format": "millwatch route problem",
        "version": 1,
        "sites": [
            {"name": "A", "stocks": [{"demand": 2}], "location": {"latitude": 1, "longitude": 2}}
        ],
        "vehicles": [{"name": "van", "capacity": 3}],
        "distances": [[0, 4], [5, 0]],
        "previous": {
            "format": "millwatch route plan",
            "version": 1,
            "days": [{"routes": [{"vehicle": "van", "stops": [stop]}]}],
        },
    }
    site = Site("A", [Stock(demand=2)], location=LatLon(1, 2))
    problem = Problem([site], [Vehicle("van", 3)], distances=[[0, 4], [5, 0]])
    problem = replace(problem, previous=Plan([[Route("van", [Visit("A", {"goods": 2})])]]))
    assert (from_document(document), to_document(problem)) == (problem, document)
    stop["quantity"] = 3
    with pytest.raises(InputError, match=r"stops\[0\]: quantity is 3, but the quantities add up"):
        from_document(document)
