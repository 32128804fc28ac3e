import pytest

from millwatch_planner.errors import InputError
from millwatch_planner.schedule import (
    Choice,
    Job,
    Machine,
    Maintenance,
    Objective,
    Pin,
    Problem,
    Step,
    Stop,
    Window,
)
from tests.planner.schedule.shops import step


def shop(*jobs, **options):
    return Problem([Machine("Cutter"), Machine("Sealer")], jobs, **options)


def job(name, *pins, **options):
    steps = [step(pin.machine, 1, pin=pin) for pin in pins] or [step("Cutter", 1)]
    return Job(name, steps, **options)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Window(5, 4), "before its start"),
        (lambda: Choice("Cutter", 1.5), '"Cutter" must be a whole number'),
        (lambda: Choice("Cutter", -1), "from 0 to"),
        (lambda: Choice("Cutter", 1, quality=90), "from 0 to 1"),
        (lambda: Objective(cost=float("nan")), "weight on cost"),
        (lambda: Pin("Cutter", 0, 5, pauses=[Window(4, 6)]), "pauses inside"),
        (lambda: Job("a", []), '"a" has no steps'),
        (lambda: job("a", after="b"), "list of names"),
        (lambda: shop(job("a"), job("a")), '2 jobs are called "a"'),
        (lambda: shop(Job("a", [Step([])])), '"a" step 0 has no machine'),
        (lambda: shop(Job("a", [step("Cuter", 1)])), 'Did you mean "Cutter"'),
        (lambda: shop(job("a", after=["b"])), '"a" waits for job "b", which is not'),
        (lambda: shop(job("a", after=["b"]), job("b", after=["a"])), "in a circle"),
        (lambda: shop(maintenance=[Maintenance("oil", "Punch", 1)]), 'for machine "Punch"'),
        (lambda: shop(job("a", Pin("Cutter", 0, 5)), job("b", Pin("Cutter", 4, 6))), "has both"),
        (lambda: shop(job("a", Pin("Cutter", 0, 5), Pin("Sealer", 4, 6))), "pinned until 5"),
        (lambda: shop(job("a"), Job("b", [step("Sealer", 1)]), permutation=True), '"b" does not'),
        (lambda: shop(job("a"), objective=Objective()), "gives no weight to anything"),
        (lambda: shop(job("a\x1b[2J"), job("b", after=["a[2J"])), r'Did you mean "a \[2J"'),
        (lambda: Job("a\x1b\x9b", []), '"a  " has no steps'),
        (lambda: Stop(), "needs a limit"),
        (lambda: Stop(seconds=float("nan")), "finite number"),
    ],
)
def test_malformed_problem_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
