"""The account of an upload, as the API gives it."""

from pydantic import BaseModel, Field

from millwatch_gateway.api.planning.plant import TableSizes, count_rows
from millwatch_gateway.api.problems import Problem
from millwatch_gateway.planning.imports import WHOLE_TABLES, Outcome, our_names
from millwatch_gateway.planning.losses import LossKind
from millwatch_planner.plant.tables.account import ColumnRead, TableRead
from millwatch_planner.tabular.mistakes import Mistake, MistakesError


class TableMistake(BaseModel):
    sheet: str = Field(examples=["orders.csv"])
    row: int | None = Field(description="As a spreadsheet numbers it.")
    column: str | None
    message: str


class UploadedTable(BaseModel):
    sheet: str
    title: str = Field(description="Its `their_name` in a match for the table `tables`.")
    table: str | None = Field(description="The plant's table that it holds; null if not read.")
    rows: int
    columns: list[ColumnRead]
    choices: list[str] = Field(description="For a match: that table's columns, or else the tables.")


class OrderChanges(BaseModel):
    added: int
    changed: int
    removed: int
    unchanged: int


class Loss(BaseModel):
    kind: LossKind
    message: str
    names: list[str]


class Import(BaseModel):
    accepted: bool
    mistakes: list[TableMistake] = []
    notes: list[str] = Field([], description="What was not read, and what looks like a slip.")
    tables: list[UploadedTable] = []
    counts: TableSizes | None = None
    orders: OrderChanges | None = None
    losses: list[Loss] = Field([], description="What the gateway had, and has no more after it.")
    missing: list[str] = Field([], description="The orders that an export of orders lacks.")
    plan: int | None = Field(
        None, description="The plan asked for; none in a dry run, or if an export changes nothing."
    )


class RefusedImport(Problem):
    mistakes: list[TableMistake]
    notes: list[str]


def describe_import(outcome: Outcome, filename: str) -> Import:
    error = outcome.error
    listed = error.mistakes if isinstance(error, MistakesError) else ()
    mistakes = (listed or [Mistake(filename, None, None, str(error))]) if error else []
    return Import(
        accepted=error is None,
        mistakes=[
            TableMistake(sheet=each.table, row=each.row, column=each.column, message=each.message)
            for each in mistakes
        ],
        notes=list(outcome.notes),
        tables=list(map(_describe_table, outcome.tables)),
        counts=count_rows(outcome.plant) if outcome.plant else None,
        orders=OrderChanges(**outcome.orders._asdict()) if outcome.orders else None,
        losses=[Loss(**each._asdict()) for each in outcome.losses],
        missing=outcome.missing,
        plan=outcome.plan,
    )


def _describe_table(read: TableRead) -> UploadedTable:
    return UploadedTable(
        sheet=read.source,
        title=read.title,
        table=read.table,
        rows=read.rows,
        columns=list(read.columns),
        choices=our_names(read.table or WHOLE_TABLES),
    )
