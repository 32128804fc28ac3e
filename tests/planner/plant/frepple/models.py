"""Small models in frePPLe's format. The smallest has a saw that cuts ten pins, at 6 min each."""

from datetime import UTC, datetime

from millwatch_planner.plant.frepple.conversion import import_frepple

SMALLEST = {
    "parameter": "name,value\ncurrentdate,2027-01-04 00:00:00",
    "resource": "name\nSaw",
    "operation": "name,type,item,duration_per\nCut,time_per,Pin,360",
    "operationresource": "operation,resource\nCut,Saw",
    "demand": "name,item,due,quantity\nA,Pin,2027-01-11 00:00:00,10",
}
BUCKETS = "calendar,startdate,enddate,value,priority,saturday,sunday,starttime,endtime\n"
WEEKDAYS = "Week,2020-01-01,2030-12-31,1,10,False,False,08:00:00,15:59:59\n"


def january(day, hour=0, minute=0):
    return datetime(2027, 1, day, hour, minute, tzinfo=UTC)


def write(folder, **sheets):
    """The smallest model, with these sheets in place of its own. None removes one."""
    folder.mkdir(exist_ok=True)
    for name, text in (SMALLEST | sheets).items():
        if text is not None:
            lines = (line.strip() for line in text.strip().splitlines())
            (folder / f"{name}.csv").write_text("\n".join(lines), "utf-8")
    return folder


def imported(folder, **sheets):
    return import_frepple(write(folder, **sheets))


def note(result, words):
    """The one note that has these words."""
    (found,) = [each for each in result.notes if words in each]
    return found
