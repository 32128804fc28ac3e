from gateway.benchmarks.fuzz.api import fuzz_api


def test_generated_requests_to_every_route_meet_no_fault(tmp_path):
    statuses, faults = fuzz_api(tmp_path, examples=3, seed=1)
    assert not faults, "\n\n".join(faults)
    assert min(statuses[200], statuses[422]) > 20
