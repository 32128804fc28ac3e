"""The settings table, whose rows each hold another kind of value."""

from typing import Any

from millwatch_planner.common.names import did_you_mean, name_key, quoted, without_brackets
from millwatch_planner.errors import InputError
from millwatch_planner.plant.hours import zone_name
from millwatch_planner.plant.tables.schema import SETTINGS, VERSION
from millwatch_planner.plant.tables.sheet import TYPO_LIKENESS, Sheet
from millwatch_planner.plant.tables.units import factor_in
from millwatch_planner.tabular.dates import DATE_ORDERS

_NAMES = [name for each in SETTINGS for name in each.names]
_BY_KEY = {name_key(name): each for each in SETTINGS for name in each.names}


class Settings:
    """`values` are by field. `timezone` is for a plant whose tables name none."""

    def __init__(self, sheet: Sheet, timezone: str) -> None:
        self._sheet = sheet
        self._rows: dict[str, int] = {}
        self.values: dict[str, Any] = {}
        for index, text in enumerate(sheet.columns["setting"] or ()):
            self._read_row(index, text)
        self.version: int = self.values.pop("version", 1)
        if (version := self.version) > VERSION:
            message = f"this release reads version {VERSION}, not {version}. Upgrade millwatch."
            self.report("version", message)
        self.date_order = self._date_order()
        self.timezone = self._timezone(zone_name(timezone))

    def is_given(self, field: str) -> bool:
        """Even with a value that is a mistake."""
        column = self._sheet.columns["value"]
        return bool(column and field in self._rows and column.cell(self._rows[field]))

    def report(self, field: str, message: str) -> None:
        if field in self._rows:
            self._sheet.rows[self._rows[field]].report("value", message)
        else:
            self._sheet.table.report(message, self._sheet.findings)

    def _read_row(self, index: int, text: str) -> None:
        row = self._sheet.rows[index]
        heading = _BY_KEY.get(name_key(text)) or _BY_KEY.get(name_key(without_brackets(text)))
        if heading is None:
            if hint := did_you_mean(text, _NAMES, TYPO_LIKENESS):
                row.report("setting", f"{quoted(text)} is not a setting.{hint}")
            else:
                titles = ", ".join(each.title for each in SETTINGS)
                self._sheet.note(f"{quoted(text)} is not read. The settings are: {titles}.")
        elif (first := self._rows.setdefault(heading.field, index)) != index:
            number = self._sheet.rows[first].number
            row.report("setting", f"{quoted(text)} is in row {number} too. Keep one of them.")
        else:
            factor = factor_in(text, heading.unit) or 1.0
            if (value := self._sheet.read_cell(index, "value", heading, factor)) is not None:
                self.values[heading.field] = value

    def _date_order(self) -> str | None:
        text: str = self.values.pop("date_order", "")
        if text and text.lower() not in DATE_ORDERS:
            self.report("date_order", f"{quoted(text)} is not a date order. Use dmy, mdy or ymd.")
            return None
        return text.lower() or None

    def _timezone(self, default: str) -> str:
        try:
            return zone_name(self.values.pop("timezone", default))
        except InputError as error:
            self.report("timezone", str(error))
            return default
