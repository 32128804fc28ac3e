from tests.gateway.planning.office import iso, open_office, spans
from tests.gateway.planning.test_service import busy_plant
from tests.support import wait_until

YEAR_HOURS = 364 * 24


def next_plan(office, after):
    return office.done(wait_until(lambda: max(office.plan_ids()) > after["id"]) + after["id"])


def test_a_plan_of_a_wrong_year_does_not_finish_the_orders(tmp_path):
    with open_office(tmp_path) as office:
        true = office.set_up(busy_plant())
        work = spans(true["operations"])

        office.set_clock(YEAR_HOURS)
        wrong = office.replan()
        office.set_clock(0)
        corrected = next_plan(office, wrong)
        assert (corrected["reason"], corrected["start"]) == ("The clock was set.", iso(0))
        assert corrected["difference"]["cost_before"] == true["costs"]["total"]

        office.set_clock(-YEAR_HOURS)
        wrong = next_plan(office, corrected)
        assert min(spans(wrong["operations"]))[0] == -YEAR_HOURS
        office.set_clock(0)
        again = spans(next_plan(office, wrong)["operations"])
        assert (len(again), min(again)[0]) == (len(work), 0)


def test_a_plan_that_waits_since_a_wrong_year_cannot_be_approved(tmp_path):
    with open_office(tmp_path, YEAR_HOURS, needs_approval=True) as office:
        wrong = office.replan()
        office.set_clock(0)
        assert office.api.post(f"/plans/{wrong['id']}/approve").status_code == 409
        assert next_plan(office, wrong)["start"] == iso(0)
