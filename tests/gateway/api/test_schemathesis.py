from gateway.benchmarks.fuzz.api import fuzz_api, sending_only_to
from millwatch_gateway.notifications import services, wording


def test_generated_requests_to_every_route_meet_no_fault(tmp_path):
    statuses, faults = fuzz_api(tmp_path, examples=3, seed=1)
    assert not faults, "\n\n".join(faults)
    assert min(statuses[200], statuses[422]) > 20


def test_a_run_sends_to_no_target_but_its_own(monkeypatch, caplog):
    sent = []
    monkeypatch.setattr(services, "send", lambda url, message: sent.append(url))
    with sending_only_to("own"):
        for url in "own", "other":
            services.send(url, wording.TEST)
    assert sent == ["own"]
    assert "became a target: 'other'" in caplog.text
