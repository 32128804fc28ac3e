import random
from datetime import timedelta

from millwatch_planner.plant.hours import open_spans
from tests.planner.plant.frepple.models import BUCKETS, WEEKDAYS, imported, january, note


def spans(plant, holder, first, last):
    closed = {*plant.closed_days, *holder.closed_days}
    return open_spans(holder.shifts, plant.zone, (first, last), closed)


def option(result, product="Pin"):
    step = result.plant.find_product(product).steps[0]
    return step.wait or step.options[0]


def test_a_bucket_of_lower_priority_cuts_a_break_and_a_holiday_out_of_the_week(tmp_path):
    plant = imported(
        tmp_path,
        location="name,available\nWorks,Week",
        resource="name,location\nSaw,Works",
        calendarbucket=BUCKETS
        + WEEKDAYS
        + "Week,2020-01-01,2030-12-31,0,9,True,True,12:00:00,12:59:59\n"
        + "Week,2027-01-05,2027-01-09,0,8,True,True,00:00:00,23:59:59",
    ).plant
    assert [day.day for day in plant.closed_days] == [5, 6, 7, 8]
    assert spans(plant, plant.machines[0], january(4), january(12)) == [
        (january(day, start), january(day, end))
        for day in (4, 11)
        for start, end in ((8, 12), (13, 16))
    ]


def test_any_buckets_give_the_hours_that_their_rule_gives_hour_by_hour(tmp_path):
    hours = [january(4) + timedelta(hours=count) for count in range(27 * 24)]
    for seed in range(15):
        draw, buckets, rows = random.Random(seed), [], BUCKETS
        default = draw.randint(0, 1)
        for priority in range(draw.randint(1, 5)):
            first, last = sorted(draw.sample(hours[:: draw.choice([5, 24])], 2))
            start, end = draw.choice([(0, 24), sorted(draw.sample(range(25), 2))])
            value, weekend = draw.randint(0, 1), draw.random() < 0.5
            buckets.append((first, last, start, end, weekend, value))
            rows += f"C,{first:%F %T},{last:%F %T},{value},{priority},{weekend},{weekend},"
            rows += f"{start}:00:00,{end - 1}:59:59\n"
        plant = imported(
            tmp_path,
            calendar=f"name,defaultvalue\nC,{default}",
            calendarbucket=rows,
            resource="name,available\nSaw,C",
        ).plant
        found = spans(plant, plant.machines[0], hours[0], january(31))
        for hour in hours:
            values = (
                value
                for first, last, start, end, weekend, value in buckets
                if first <= hour < last and start <= hour.hour < end
                if weekend or hour.weekday() < 5
            )
            assert any(a <= hour < b for a, b in found) == next(values, default), (seed, hour)


def test_a_size_is_so_many_machines_and_one_that_grows_adds_a_machine_from_that_day(tmp_path):
    assert len(imported(tmp_path, resource="name,maximum\nSaw,3").plant.machines) == 3
    plant = imported(
        tmp_path,
        resource="name,maximum,maximum_calendar\nSaw,7,Saws",
        calendar="name,defaultvalue\nSaws,1",
        calendarbucket="calendar,startdate,value\nSaws,2027-01-20,2",
    ).plant
    hours = [spans(plant, each, january(4), january(30)) for each in plant.machines]
    assert hours == [[(january(4), january(30))], [(january(20), january(30))]]
    assert len(plant.products[0].steps[0].options) == 2


def test_pools_and_skills_choose_the_machines_and_the_people(tmp_path):
    result = imported(
        tmp_path,
        resource="""name,owner,efficiency,maximum_calendar
            Saws,,,
            Old saw,Saws,75,
            New saw,Saws,,
            Operators,,,
            First shift,Operators,,Days off
            Second shift,Operators,,
            Apprentice,Operators,,""",
        resourceskill="resource,skill\nFirst shift,Sawing\nSecond shift,Sawing",
        operationresource="operation,resource,skill\nCut,Operators,Sawing\nCut,Saws,",
        calendar="name,defaultvalue\nDays off,1",
        calendarbucket="calendar,startdate,enddate,value\nDays off,2027-01-13,2027-01-14,0",
    )
    plant = result.plant
    old, new = plant.products[0].steps[0].options
    assert (plant.minutes(old, 10), plant.minutes(new, 10)) == (80, 60)
    people = {each.name: each for each in plant.workers_for(old.worker)}
    assert list(people) == ["First shift", "Second shift"]
    assert spans(plant, people["First shift"], january(12), january(15)) == [
        (january(12), january(13)),
        (january(14), january(15)),
    ]


def test_a_second_resource_is_held_as_a_tool_and_a_fourth_is_named(tmp_path):
    result = imported(
        tmp_path,
        resource="name,maximum\nSaw,1\nJig,2\nCrew,3\nCrane,1",
        operationresource="operation,resource\nCut,Saw\nCut,Jig\nCut,Crew\nCut,Crane",
    )
    held = option(result)
    assert (held.machine, held.tool, result.plant.tools[0].count) == ("Saw", "Jig", 2)
    assert len(result.plant.workers_for(held.worker)) == 3
    assert '"Crane" (on "Cut")' in note(result, "and not also")


def test_an_operation_that_takes_several_of_a_resource_never_overloads_it(tmp_path):
    result = imported(
        tmp_path,
        resource="name,maximum\nSaw,7",
        operationresource="operation,resource,quantity\nCut,Saw,3",
    )
    assert len(result.plant.machines) == 2
    assert "7 as 2 of 3" in note(result, "never overloaded")


def test_work_on_no_resource_is_a_wait_unless_it_keeps_working_hours(tmp_path):
    free = imported(tmp_path, resource="name,constrained\nSaw,False")
    assert (free.plant.machines, option(free).minutes(10)) == ((), 60)
    plant = imported(
        tmp_path,
        resource="name,type,available\nSaw,infinite,Week",
        calendarbucket=BUCKETS + WEEKDAYS,
        demand="name,item,due,quantity\nA,Pin,2027-01-11,1\nB,Pin,2027-01-11,1",
    ).plant
    hours = [spans(plant, each, january(4), january(5)) for each in plant.machines]
    assert hours == [[(january(4, 8), january(4, 16))]] * 2


def test_the_first_rule_of_a_setup_matrix_that_matches_gives_the_changeover(tmp_path):
    setups = {"A": "lightgreen", "B": "green", "C": "red", "D": "red"}
    result = imported(
        tmp_path,
        resource="name,setupmatrix\nSaw,Colours",
        operation="name,item,duration\n" + "\n".join(f"Cut {e},{e},60" for e in setups),
        operationresource="operation,resource,setup\n"
        + "\n".join(f"Cut {item},Saw,{setup}" for item, setup in setups.items()),
        setuprule=r"""setupmatrix,priority,fromsetup,tosetup,duration
            Colours,3,.*green,,03:00:00
            Colours,1,light(.*),\1,00:10:00
            Colours,4,red|blue,green,01:00:00""",
        demand="name,item,due,quantity\nOrder,A,2027-01-11,1",
    )
    plant = result.plant
    pairs = {"AB": 10, "BA": 180, "AC": 180, "DB": 60, "CD": 0, "CA": 0}
    assert {pair: plant.changeover_minutes(plant.machines[0], *pair) for pair in pairs} == pairs
    assert '"red to lightgreen"' in note(result, "no rule allows")


def test_a_bucket_that_ends_before_it_starts_is_a_night_shift(tmp_path):
    plant = imported(
        tmp_path,
        resource="name,available\nSaw,Nights",
        calendarbucket=BUCKETS + "Nights,,,1,1,False,False,22:00:00,05:59:59",
    ).plant
    assert spans(plant, plant.machines[0], january(8, 12), january(12, 12)) == [
        (january(8, 22), january(9, 6)),
        (january(11, 22), january(12, 6)),
    ]
