import csv
import io
import zipfile
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.tables import (
    Mistakes,
    read_table,
    read_tables_bytes,
)
from tests.planner.tabular.files import read_table_bytes


def table(text, **options):
    return read_table_bytes(text.encode(), "orders.csv", **options)


def rows(found):
    return [list(row) for row in zip(*found.columns, strict=True)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@settings(max_examples=150)
@given(
    orders=st.lists(
        st.tuples(
            st.sampled_from(["Müller", "Bag 30x40", 'Film 12"', "Smith, J.", "A;B", "two\nlines"]),
            st.integers(-(10**8), 10**8).map(lambda cents: cents / 100),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(
        [[], [["Orders, week 12"], []], [["Plant", "North"], ["Week", "12"], []]]
    ),
    footer=st.sampled_from([[], [[], ["Exported by the office"]], [["Total", "12"]]]),
)
def test_a_table_reads_the_same_however_it_is_saved(
    orders, separator, mark, encoding, newline, title, footer
):
    body = [[name, f"{price:.2f}".replace(".", mark)] for name, price in orders]
    writer = csv.writer(file := io.StringIO(), delimiter=separator)
    writer.writerows([*title, ["CUSTOMER", "Unit Price"], *body, *footer])
    data = file.getvalue().replace("\r\n", newline).encode(encoding)
    found = read_table_bytes(data, "orders.csv", expect=["customer", "unit_price"])
    names, prices = found.require("customer").texts(), found.require("unit_price").numbers()
    assert list(zip(names, prices, strict=True)) == orders
    assert found.row_numbers[0] == len(title) + 2


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Temp °C"),
        ("cp850", "Temp °C Müller"),
        ("mac_roman", "Temp °C Müller"),
        ("cp1252", "Größe façade São"),
        ("cp1251", "Температура подшипника экструдера"),
        *(("cp1251", word) for word in ("Пила", "Станок", "Сушка", "Цех 1", "Ніж", "Болт Д8")),
        ("cp1253", "Μηχανή κοπής"),
        ("cp1250", "Łódź"),
        ("cp1250", "Piła"),
        ("cp1250", "Wytłaczarka łożysko prędkość"),
        ("cp932", "押出機の軸受けの温度"),
    ],
)
def test_legacy_code_pages_keep_their_letters(encoding, text):
    data = f"name,count\n{text},1\n".encode(encoding)
    assert rows(read_table_bytes(data, "a.csv")) == [[text, "1"]]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("n;x\n1,234;a\n", [1.234]),
        ("n,x\n1.234,a\n", [1.234]),
        ("n;x\n1.234;a\n2,5;b\n", [1234, 2.5]),
        ("n;x\n1.234;0,5\n", [1234]),
        ('n,x\n"1,234",a\n"1,234.5",b\n', [1234, 1234.5]),
        ("n;x\n1\xa0234,5;a\n1'000;b\n\u22123;c\nn/a;d\n", [1234.5, 1000, -3, None]),
        ("n,x\n\uff11\uff0e\uff15,a\n", [1.5]),
        ("n,x\n(2.5),a\n3-,b\n", [-2.5, -3]),
        ("n\n0,5\n2\n-1,25\n", [0.5, 2, -1.25]),
    ],
)
def test_the_decimal_mark_is_settled_from_the_column(text, values):
    assert table(text).require("n").numbers() == values


@pytest.mark.parametrize("text", ['n,x\n"1,200",a\n', "n;x\n1.200;a\n"])
def test_a_number_with_two_meanings_is_not_guessed(text):
    with pytest.raises(InputError, match=r"row 2.*Write 1200 for thousands"):
        table(text).require("n").numbers()


def test_all_mistakes_are_listed_by_the_files_own_rows():
    found = table(
        "Week 12\n\norder,Quantty,due\nA,1,2025-02-30\n\n,2,2025-03-01\nC,3,2025-03-01,x\n"
    )
    mistakes = Mistakes()
    assert (
        found.require("quantity", mistakes=mistakes).numbers(mistakes, required=True) == [None] * 3
    )
    found.require("order").texts(mistakes, required=True)
    found.require("due").times(mistakes)
    found.check_row_lengths(mistakes)
    places = [(mistake.row, mistake.column) for mistake in mistakes]
    assert places == [(None, None), (4, "due"), (6, "order"), (7, None)]
    with pytest.raises(InputError, match=r'4 mistakes:\norders.csv: .* Did you mean "Quantty"'):
        mistakes.raise_if_any()


def test_lists_inside_cells_are_not_taken_for_the_separator():
    found = table("step,machines,minutes\ncut,Saw 1;Saw 2,15\nseal,S1;S2,5\n")
    assert rows(found)[0] == ["cut", "Saw 1;Saw 2", "15"]


@pytest.mark.parametrize("mark", ";|\t")
@pytest.mark.parametrize("notes", ["\nExported by the office\n", "\nExported\nPage 1 of 1\n"])
def test_notes_under_a_table_do_not_make_a_mark_in_a_cell_the_separator(mark, notes):
    found = table(f"CUSTOMER,Unit Price\nA{mark}B,0.00\n{notes}")
    assert rows(found)[0] == [f"A{mark}B", "0.00"]


def test_a_last_row_with_only_a_name_is_data():
    found = table("machine,rate\nSaw,1\n\nPunch 2\n", expect=["machine"])
    assert rows(found) == [["Saw", "1"], ["Punch 2", ""]]


def test_an_unclosed_quote_does_not_swallow_the_later_rows():
    with pytest.raises(InputError, match=r"row 3: .*never closed"):
        table('order,n\nA,1\n"B,2\nC,3\n')


def test_a_day_that_does_not_exist_is_not_read_as_a_year():
    with pytest.raises(InputError, match='row 3, column "due": "31/02/25" is not a date'):
        table("order,due\nA,13/02/25\nB,31/02/25\n").require("due").times()


def test_a_doubled_column_is_refused():
    with pytest.raises(InputError, match="2 columns are named"):
        table("Due,due\n1,2\n").require("due")


def test_dates_in_one_column_settle_the_order_in_another():
    found = table("start,end\n01/02/2025,13/02/2025\n")
    assert found.require("start").times() == [datetime(2025, 2, 1, tzinfo=UTC)]
    assert found.require("end").times(end_of_day=True) == [datetime(2025, 2, 14, tzinfo=UTC)]


def test_a_workbook_keeps_its_values_and_row_numbers():
    cells = [7, 1.234, datetime.fromisoformat("2025-03-04 05:06"), date(2025, 3, 4), time(6, 30)]
    header = [None, "id", "n", "at", "day", "clock", "span"]
    data = workbook(Orders=[[], [], header, [None, *cells, timedelta(hours=26)]], Empty=[])
    [(name, found)] = read_tables_bytes(data, "plant.xlsx").items()
    assert (name, found.name, list(found.row_numbers)) == (
        "Orders",
        "plant.xlsx, sheet Orders",
        [4],
    )
    assert found.require("id").texts() == ["7"]
    assert found.require("n").numbers() == [1.234]
    assert found.require("at").times() == [datetime(2025, 3, 4, 5, 6, tzinfo=UTC)]
    assert rows(found)[0][-3:] == ["2025-03-04", "06:30:00", "26:00:00"]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 200,000,000 bytes"):
        read_table(tmp_path / "big.csv")


def test_an_endless_line_is_refused_before_it_is_split(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 5)
    assert len(table("a,b,c\n" + "1,2,3\n" * 9)) == 9
    with pytest.raises(InputError, match="5 characters in a line"):
        table("a,b,c\n1,2,3\n1,2,34\n1,2,3\n")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("millwatch_planner.tabular.workbook.MAX_UNPACKED_BYTES", 100_000)
    file = io.BytesIO(workbook(A=[["a"]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 200_000)
    with pytest.raises(InputError, match="when unpacked"):
        read_table_bytes(file.getvalue(), "a.xlsx")


def test_one_far_off_cell_does_not_exhaust_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="cells in a sheet"):
        read_table_bytes(file.getvalue(), "a.xlsx")


def test_a_cut_off_workbook_is_explained():
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read_table_bytes(workbook(A=[["a"]])[:900], "a.xlsx")


PIECES = [*',;\t|"\n\r .:-/0#é²', "sep=", "12", "2024", "1e999", "time", "PM", "Total", "(s)", "\0"]


@settings(max_examples=300)
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=60).map("".join).map(str.encode))
def test_any_bytes_give_a_table_or_a_message(data):
    with suppress(InputError):
        found = read_table_bytes(data, "a.csv")
        for column in found.columns:
            read = column.integers(Mistakes()), column.times(Mistakes()), column.measurements()
            assert set(map(len, read)) == {len(found)}


def test_a_cell_that_is_too_long_is_told_its_limit():
    with pytest.raises(InputError, match=r"row 2: .* over 131,072 characters"):
        read_table_bytes(b"a,b\n1," + b"x" * 131_073, "a.csv")
