import random
import types
from array import array

import pytest

from millwatch_firmware import protocol
from millwatch_firmware.bursts import Bursts

SAMPLES = array("H", range(3 * 1030))
HOUR = 3_600_000


@pytest.fixture
def bursts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Bursts(resend_ms=10)


def offer(bursts, uptime_ms=HOUR, interval_ms=HOUR):
    bursts.offer(protocol.Reading("00" * 8, 1, 7, "saw", uptime_ms), SAMPLES, 256, interval_ms)
    return bursts.is_sending


def sent(bursts, now_ms):
    frames = []
    bursts.send(types.SimpleNamespace(window=4, send=frames.append), now_ms)
    return [protocol.decode(frame) for frame in frames]


def test_a_burst_goes_on_its_beat_and_once_for_each_request(bursts):
    assert not offer(bursts, HOUR - 1)
    assert not offer(bursts, interval_ms=0)
    assert offer(bursts)
    bursts.acknowledge(7, 1030, 0)
    for number, is_sent in [(1, True), (1, False), (2, True), (1, False)]:
        bursts.request(number)
        assert offer(bursts, HOUR + 1) == is_sent
        bursts.acknowledge(7, 1030, 0)


@pytest.mark.parametrize("seed", range(5))
def test_lost_pieces_lost_answers_and_a_gateways_restart_leave_it_whole(bursts, seed):
    chance, held = random.Random(seed), b""
    offer(bursts)
    for now_ms in range(1000):
        held = b"" if now_ms == 5 else held
        for piece in sent(bursts, now_ms):
            if chance.random() > 0.1:
                held += piece.samples if 6 * piece.offset == len(held) else b""
                if chance.random() > 0.1:
                    bursts.acknowledge(7, len(held) // 6, piece.turn)
    assert (held, bursts.is_sending) == (SAMPLES.tobytes(), False)


def test_an_answer_played_again_does_not_send_a_burst_back(bursts):
    offer(bursts)
    first, *_, last = sent(bursts, 0)
    assert bursts.acknowledge(7, 20, first.turn)
    assert bursts.acknowledge(7, 80, last.turn)
    assert [piece.offset for piece in sent(bursts, 1)] == [80, 100, 120, 140]
    assert not bursts.acknowledge(7, 20, first.turn)
    assert not bursts.acknowledge(7, 80, last.turn)
    assert sent(bursts, 2) == []


def test_a_burst_that_nobody_answers_is_given_up(bursts):
    offer(bursts)
    assert sum(len(sent(bursts, now_ms)) for now_ms in range(1000)) == 6 * 4
    assert not bursts.is_sending
