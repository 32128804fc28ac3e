"""frePPLe's sheets and columns, under their field names and the titles that its exports show."""

from typing import Literal, NamedTuple

from millwatch_planner.common.names import name_key

Kind = Literal["text", "word", "number", "signed", "flag", "duration", "time", "clock", "left out"]


class Field(NamedTuple):
    """A column. Its values go by the first of its names."""

    names: tuple[str, ...]
    kind: Kind
    required: bool = False
    refers_to: str = ""  # the sheet that defines the names in it
    choices: tuple[str, ...] = ()  # of a word; in a column left out, those that change nothing
    loss: str = ""  # what follows from leaving it out


class Layout(NamedTuple):
    """A sheet. Of two rows with one `key`, frePPLe keeps the later."""

    titles: tuple[str, ...]
    key: tuple[str, ...]
    fields: tuple[Field, ...]


def _field(names: str, kind: Kind = "text", refers_to: str = "", choices: str = "") -> Field:
    """In `names`, a star marks a required column, and other names follow after bars."""
    titles = tuple(names.removeprefix("*").split("|"))
    return Field(titles, kind, names.startswith("*"), refers_to, tuple(choices.split()))


def _left_out(names: str, loss: str, neutral: str = "") -> Field:
    return _field(names, "left out", choices=neutral)._replace(loss=loss)


def _sheet(titles: str, key: str, *fields: Field) -> Layout:
    return Layout(tuple(titles.split("|")), tuple(key.split()), fields)


WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_NAME = _field("*name")
_ITEM = _field("*item", refers_to="item")
_OPERATION = _field("*operation", refers_to="operation")
_LOCATION = _field("location", refers_to="location")
_AVAILABLE = _field("available", refers_to="calendar")
_PRIORITY = _field("priority", "signed")
_EFFECTIVE = _field("effective_start", "time"), _field("effective_end", "time")
_SIZES = _field("sizeminimum", "number"), _field("sizemultiple", "number")
_LEAD_TIME = _field("leadtime", "duration")
_COST = _left_out("cost", "a plan puts no price on work or goods")
_SEARCH = _left_out("search|search mode", "the planner chooses by time", "priority")
_FENCE = _left_out("fence|release fence", "new work and purchases may start at once")
_WINDOW = _left_out("batchwindow|batching window", "needs are not gathered over a window")
_PLAN = (
    _field("reference|id"),
    _field("status", "word", choices="proposed approved confirmed completed closed"),
    _field("*quantity", "number"),
    _field("quantity_completed|completed quantity", "number"),
    _field("startdate|ordering date|shipping date", "time"),
    _field("enddate|receipt date", "time"),
    _field("item", refers_to="item"),
    _field("operation"),
)

SHEETS = {
    "parameter": _sheet("parameter", "name", _NAME, _field("value")),
    "calendar": _sheet("calendar", "name", _NAME, _field("defaultvalue|default", "signed")),
    "calendarbucket": _sheet(
        "calendar bucket",
        "",
        _field("*calendar", refers_to="calendar"),
        _field("startdate|start", "time"),
        _field("enddate|end", "time"),
        _field("value", "signed"),
        _PRIORITY,
        *(_field(day, "flag") for day in WEEKDAYS),
        _field("starttime", "clock"),
        _field("endtime", "clock"),
    ),
    "location": _sheet("location", "name", _NAME, _field("owner"), _AVAILABLE),
    "customer": _sheet("customer", "name", _NAME),
    "supplier": _sheet(
        "supplier", "name", _NAME, _left_out("available", "lead times run on the clock")
    ),
    "item": _sheet(
        "item",
        "name",
        _NAME,
        _field("owner"),
        _field("operation|delivery operation", refers_to="operation"),
        _field("uom|unit of measure"),
        _field("volume", "number"),
        _left_out("type", "stock and lots are not reserved for a batch", "maketostock"),
        _COST,
    ),
    "buffer": _sheet(
        "buffer",
        "item location batch",
        _ITEM,
        _LOCATION,
        _field("batch"),
        _field("type", "word", choices="default infinite"),
        _field("subcategory", "word"),
        _field("onhand", "signed"),
        _field("minimum", "number"),
        _field("minimum_calendar", refers_to="calendar"),
        _left_out("maximum", "stock has no upper level"),
        _left_out("maximum_calendar", "stock has no upper level"),
        _left_out("min_interval", "needs are not gathered over a window"),
    ),
    "skill": _sheet("skill", "name", _NAME),
    "setupmatrix": _sheet("setup matrix|setup matrices", "name", _NAME),
    "setuprule": _sheet(
        "setup rule|setup matrix rule",
        "setupmatrix priority",
        _field("*setupmatrix"),
        _field("*priority", "signed"),
        _field("fromsetup"),
        _field("tosetup"),
        _field("duration", "duration"),
        _left_out("resource", "a changeover holds only its machine and the step's worker"),
        _COST,
    ),
    "resource": _sheet(
        "resource",
        "name",
        _NAME,
        _field("owner", refers_to="resource"),
        _field(
            "type", "word", choices="default infinite buckets bucketsday bucketsweek bucketsmonth"
        ),
        _field("constrained", "flag"),
        _field("category"),
        _field("subcategory", "word"),
        _field("maximum", "number"),
        _field("maximum_calendar", refers_to="calendar"),
        _AVAILABLE,
        _LOCATION,
        _field("efficiency", "number"),
        _field("efficiency_calendar|efficiency % calendar", refers_to="calendar"),
        _field("setupmatrix"),
        _left_out("setup", "the first job on a machine has no changeover"),
        _left_out("maxearly", "work is planned as early as it can be"),
        _COST,
    ),
    "resourceskill": _sheet(
        "resource skill",
        "",
        _field("*resource", refers_to="resource"),
        _field("*skill", refers_to="skill"),
        _PRIORITY,
        *_EFFECTIVE,
    ),
    "operation": _sheet(
        "operation",
        "name",
        _NAME,
        _field("type", "word", choices="fixedtime timeper routing alternate split"),
        _field("item", refers_to="item"),
        _LOCATION,
        _field("owner", refers_to="operation"),
        _PRIORITY,
        *_EFFECTIVE,
        _AVAILABLE,
        _field("duration", "duration"),
        _field("duration_per|duration per unit", "duration"),
        _field("posttime|post-op time", "duration"),
        *_SIZES,
        _field("sizemaximum", "number"),
        _FENCE,
        _WINDOW,
        _SEARCH,
        _COST,
    ),
    "suboperation": _sheet(
        "suboperation",
        "",
        _OPERATION,
        _field("*suboperation", refers_to="operation"),
        _PRIORITY,
        *_EFFECTIVE,
    ),
    "operationdependency": _sheet(
        "operation dependency|operation dependencies",
        "operation blockedby",
        _OPERATION,
        _field("*blockedby|blocked by operation", refers_to="operation"),
        _field("quantity", "number"),
        _field("hard_safety_leadtime", "duration"),
        _left_out("safety_leadtime|soft safety lead time", "no slack is planned between steps"),
    ),
    "operationmaterial": _sheet(
        "operation material|flow",
        "",
        _OPERATION,
        _ITEM,
        _field("quantity", "signed"),
        _field("quantity_fixed|fixed quantity", "signed"),
        _field("type", "word", choices="start end transferbatch fixedstart fixedend"),
        _field("transferbatch|transfer batch quantity", "number"),
        _field("offset", "duration"),
        _field("name"),
        _PRIORITY,
        *_EFFECTIVE,
        _SEARCH,
    ),
    "operationresource": _sheet(
        "operation resource|load",
        "",
        _OPERATION,
        _field("*resource", refers_to="resource"),
        _field("skill", refers_to="skill"),
        _field("quantity", "number"),
        _field("setup"),
        _field("name"),
        _PRIORITY,
        *_EFFECTIVE,
        _left_out("quantity_fixed|fixed quantity", "capacity is not counted in buckets"),
        _SEARCH,
    ),
    "itemsupplier": _sheet(
        "item supplier",
        "item location supplier effective_start",
        _ITEM,
        _LOCATION,
        _field("*supplier"),
        _LEAD_TIME,
        _field("hard_safety_leadtime", "duration"),
        *_SIZES,
        _PRIORITY,
        *_EFFECTIVE,
        _left_out("sizemaximum", "a purchase may have any size"),
        _left_out(
            "extra_safety_leadtime|soft safety lead time", "no slack is planned for purchases"
        ),
        _left_out("resource", "a supplier's capacity has no limit"),
        _left_out("resource_qty|resource quantity", "a supplier's capacity has no limit", "1"),
        _FENCE,
        _WINDOW,
        _COST,
    ),
    "itemdistribution": _sheet(
        "item distribution",
        "item location origin effective_start",
        _ITEM,
        _LOCATION,
        _field("*origin", refers_to="location"),
        _LEAD_TIME,
        _PRIORITY,
        *_EFFECTIVE,
        *(
            _left_out(names, "transfers between locations are not planned", neutral)
            for names, neutral in (
                ("sizeminimum", "1"),
                ("sizemultiple", "1"),
                ("sizemaximum", ""),
                ("resource", ""),
                ("resource_qty|resource quantity", "1"),
            )
        ),
        _FENCE,
        _WINDOW,
        _COST,
    ),
    "demand": _sheet(
        "demand|sales order",
        "name",
        _NAME,
        _ITEM,
        _LOCATION,
        _field("customer"),
        _field("*due", "time"),
        _field("*quantity", "number"),
        _field("status", "word", choices="open quote inquiry closed canceled cancelled"),
        _PRIORITY,
        _field("operation|delivery operation", refers_to="operation"),
        _field("batch"),
        _left_out("minshipment|minimum shipment", "an order is done only when all of it is"),
        _left_out("maxlateness|maximum lateness", "an order is made however late it is"),
        _left_out("policy", "each line is shipped by itself", "independent"),
    ),
    "operationplan": _sheet("operationplan", "", _field("*type", "word"), *_PLAN),
    "purchaseorder": _sheet("purchase order", "", *_PLAN),
    "manufacturingorder": _sheet("manufacturing order", "", *_PLAN),
    "distributionorder": _sheet("distribution order", "", *_PLAN),
}
HEADINGS = {name for sheet in SHEETS.values() for each in sheet.fields for name in each.names}

_BY_TITLE = {
    name_key(title).removesuffix("s"): name
    for name, sheet in SHEETS.items()
    for title in sheet.titles
}


def sheet_named(title: str) -> str | None:
    """The sheet that a title stands for. `Sales orders (2)` and `demand.part1` are both demand."""
    plain = title.partition(".")[0].partition("(")[0]
    return _BY_TITLE.get(name_key(plain).removesuffix("s"))


def field_named(sheet: str, heading: str) -> Field | None:
    """The field that a heading stands for. frePPLe also takes `item_id` and `Buffer - item`."""
    key = name_key(heading)
    fields = {name_key(name): each for each in SHEETS[sheet].fields for name in each.names}
    spellings = key, key.removesuffix("id"), name_key(heading.partition(" - ")[2])
    return next((fields[each] for each in spellings if each in fields), None)
