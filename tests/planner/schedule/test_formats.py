import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.schedule import Window
from millwatch_planner.schedule.formats import ShopFormat, add_downtime, read_shop

FLOW = [[{"0": 3}, {"1": 5}], [{"0": 4}, {"1": 6}]]
FLEXIBLE = "1 3 1.5\n2  2 1 3 3 0  1 1 7\n"
TAILLARD = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
   2   2  840612802  398197754   11   9
Times
 3 5
 4 6
Machines
 1 2
 2 1
"""
TWO_TABLES = [[{"1": 3}, {"2": 5}], [{"2": 4}, {"1": 6}]]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="shop.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def read_instance(path, kind=None):
    return read_shop(path, kind).problem


def routes(problem):
    return [[{c.machine: c.time for c in s.choices} for s in job.steps] for job in problem.jobs]


@pytest.mark.parametrize(
    ("text", "kind", "expected", "permutation"),
    [
        ("2 2 873654221 14 12\n3 4\n5 6\n", None, FLOW, True),
        ("# two jobs\n2 2\n0 3 1 5\n\n0 4 1 6\n", ShopFormat.FLOWSHOP, FLOW, True),
        ("2 2\n0 3 1 5\n1 4 0 6", None, [FLOW[0], [{"1": 4}, {"0": 6}]], False),
        (TAILLARD, None, TWO_TABLES, False),
        (TAILLARD, ShopFormat.JOBSHOP, TWO_TABLES, False),
        ("2 2\n3 5\n4 6\n1 2\n2 1\n", None, TWO_TABLES, False),
        (FLEXIBLE, None, [[{"1": 3, "3": 0}, {"1": 7}]], False),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_layout_is_read(saved, text, kind, expected, permutation, encoding):
    problem = read_instance(saved(text.replace("\n", "\r\n"), encoding=encoding), kind)
    assert (routes(problem), problem.permutation) == (expected, permutation)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("\n", None, "shop.txt is empty"),
        ("2 2\n0 3 1 5\n0 4 1 6\n", None, "flowshop or jobshop. Choose with --format"),
        ("2 2\n0 3\n", None, "none of the known formats"),
        (
            "2 2\n0 3 1 5\n1 4",
            "jobshop",
            "line 3: the file ends before the machine of job 1 step 1",
        ),
        ("1 2\n0 3 2 5\n", "jobshop", 'machine of job 0 step 1 must be .* 0 to 1, not "2"'),
        (TAILLARD * 3, None, "holds 3 instances. Give --instance, from 1 to 3"),
        (TAILLARD, "flowshop", "has a table of machines"),
        (TAILLARD.replace("\nTimes", "\nprocessing times :"), None, "open shops"),
        (TAILLARD.replace(" 2 1\n", " 0 1\n"), "jobshop", "line 8: the machine of job 1 step 0"),
        ("1 1\n0 2.5\n", "jobshop", 'line 2: the time .* not "2.5"'),
        ("1 1\n0 2\n0 4\n", "jobshop", 'line 3: "0" follows the last'),
        ("2 2\n0 3 1 5\n1 4 0 6", "flowshop", 'shop.txt: Job "1" does not fit'),
        ("999999999999 9\n1 1 1 1\n", "fjsp", "the number of jobs must be .* to 200,000"),
    ],
)
def test_bad_instance_names_the_place(saved, text, kind, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(text), kind and ShopFormat(kind))


def test_one_of_several_instances_is_read_and_its_format_is_said(saved):
    notes, other = [], TAILLARD.replace("3 5", "7 x")
    path = saved(other + TAILLARD + other)
    assert routes(read_shop(path, instance=2, on_note=notes.append).problem) == TWO_TABLES
    assert notes == ["Read shop.txt as a job shop (--format jobshop) of 2 jobs and 2 machines."]
    with pytest.raises(InputError, match="line 20: the time of job 0 step 1"):
        read_shop(path, ShopFormat.JOBSHOP, instance=3)


def test_downtime_is_read_as_a_spreadsheet_saves_it(saved):
    table = saved("Start;End;Machine\r\n2;5;3\r\n\r\n8,0;9;3\r\n", "down.csv", "utf-8-sig")
    machines = add_downtime(read_instance(saved(FLEXIBLE)), table).machines
    assert [m.downtime for m in machines] == [(), (), (Window(2, 5), Window(8, 9))]


def test_all_mistakes_in_downtime_are_listed(saved):
    table = saved("machine,start,end\n0,1,2\n1,5,4\n", "down.csv")
    with pytest.raises(
        InputError, match=r"row 2.*no machine 0; they are 1 to 3.*\n.*row 3.*before"
    ):
        add_downtime(read_instance(saved(FLEXIBLE)), table)
