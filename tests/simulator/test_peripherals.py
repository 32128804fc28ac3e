"""Chips, radios and sockets, as a program on the board meets them."""

import socket
import ssl
import subprocess
import threading
from contextlib import suppress
from random import Random

import pytest
from mpremote.transport import TransportExecError

from millwatch_simulator.air import Air
from millwatch_simulator.interpreter import default_interpreter
from millwatch_simulator.machine import MachineModel
from millwatch_simulator.names import answer_query
from millwatch_simulator.noise import spoil_bytes
from tests.programs import find_program, require_micropython
from tests.simulator.rig import prompt

BUS = "bus = I2C(0, scl=Pin(5), sda=Pin(4), freq={})"
RADIO = """
import espnow, network
network.WLAN(network.STA_IF).active(True)
radio = espnow.ESPNow()
radio.active(True)
radio.add_peer({!r})
"""


def test_a_converter_is_read_over_spi_and_an_unplugged_one_reads_ones():
    warm = MachineModel(running_c=100, warm_up_hours=0)
    read = "time.sleep_ms(220); select(0); word = spi.read(2); select(1); print(word.hex(), end='')"
    with prompt(model=warm, wiring={"thermocouple": "max6675"}) as board:
        board.run("spi = SPI(1, sck=Pin(10), mosi=Pin(11), miso=Pin(12))")
        board.run("select = Pin(13, Pin.OUT, value=1)")
        assert int(board.run(read), 16) == 400 << 3
        for fault, word in (("thermocouple_missing", "ffff"), ("bus_stuck", "0000")):
            board.board.set_faults(fault)
            assert board.run(read) == word


def test_the_clock_chip_outlasts_a_power_cut_unless_its_battery_is_flat():
    with prompt(wiring={"clock": "ds1307"}) as board:
        board.run(BUS.format(400_000))
        assert board.value("bus.scan()") == []
        board.run(BUS.format(100_000))
        board.run("bus.writeto_mem(0x68, 0, bytes(3)); Pin(15, Pin.OUT, value=1)")
        assert board.board.alarm == 1
        board.board.cut_power(off_seconds=9000)  # mid-hour, as the cut may date from its last wait
        assert board.board.alarm is None
        board.enter()
        board.run(BUS.format(100_000))
        assert board.value("bus.readfrom_mem(0x68, 2, 1)") == b"\x02"
        board.board.set_faults("bus_stuck", "clock_battery_flat")
        with pytest.raises(TransportExecError, match=r"ETIMEDOUT|110"):
            board.run("bus.readfrom(0x68, 1)")
        board.board.cut_power()
        assert board.board.clock_chip.unix_time(board.board.now_ns) is None


@pytest.mark.parametrize("interpreter", [default_interpreter(), "cpython"])
def test_text_on_an_ssd1306_can_be_read_back(interpreter):
    with prompt(wiring={"display": "ssd1306"}, interpreter=interpreter) as board:
        board.run(BUS.format(400_000))
        board.run(
            "import framebuf\npixels = bytearray(1024)\n"
            "screen = framebuf.FrameBuffer(pixels, 128, 64, framebuf.MONO_VLSB)\n"
            "screen.text('Punch', 0, 0); screen.text('1.2 mm/s', 8, 21)\n"
            "bus.writeto_mem(0x3C, 0x00, bytes([0x20, 0, 0xA1, 0xC8, 0x8D, 0x14, 0xAF]))\n"
            "bus.writeto_mem(0x3C, 0x40, pixels)"
        )
        assert board.board.display.lines == ["Punch", " 1.2 mm/s"]


def test_espnow_carries_250_bytes_and_tells_the_sender_of_a_loss():
    air = Air()
    with prompt("esp32", air=air) as one, prompt("esp32", air=air) as other:
        mac = other.board.mac
        one.run(RADIO.format(mac))
        other.run(RADIO.format(one.board.mac))
        sent = [one.value(f"radio.send({mac!r}, bytes([{n}]) * 250)") for n in range(3)]
        heard = [other.value("radio.recv(0)") for _ in sent]  # its buffer holds two
        assert sent == [True] * 3
        assert heard == [(one.board.mac, bytes(250)), (one.board.mac, b"\1" * 250), (None, None)]
        with pytest.raises(TransportExecError, match="ValueError"):
            one.run(f"radio.send({mac!r}, bytes(251))")
        air.loss = 0.5
        assert 70 < one.value(f"sum(radio.send({mac!r}, b'x') for _ in range(200))") < 130
        other.board.set_faults("radio_silent")
        assert one.value(f"sum(radio.send({mac!r}, b'x') for _ in range(20))") == 0


def test_wifi_that_has_dropped_must_be_joined_again():
    join = "wlan.connect('plant', 'secret'); time.sleep(3); print(wlan.isconnected(), end='')"
    with prompt() as board:
        board.run("import network\nwlan = network.WLAN(network.STA_IF)\nwlan.active(True)")
        assert board.run(join) == "True"
        board.board.set_faults("wifi_down")
        assert board.run(join) == "False"
        board.board.set_faults()
        assert (board.value("wlan.isconnected()"), board.run(join)) == (False, "True")


def test_tls_reaches_a_server_whose_certificate_is_trusted_and_no_other(tmp_path):
    require_micropython()
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=plant"
    command = [find_program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    program = """
import select, socket, ssl
def echo(port, name):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_verify_locations(cadata=open("ca.der", "rb").read())
    plain = socket.socket()
    plain.connect(socket.getaddrinfo("127.0.0.1", port)[0][-1])
    plain.setblocking(False)
    secure = context.wrap_socket(plain, server_hostname=name, do_handshake_on_connect=False)
    poller = select.poll()
    poller.register(secure)
    while not (poller.poll() and secure.write(b"hello")): pass
    poller.modify(secure, select.POLLIN)
    while not (answer := poller.poll() and secure.read(5)): pass
    return answer
"""

    def serve():
        for _ in range(2):
            with suppress(OSError), context.wrap_socket(server.accept()[0], True) as client:
                client.sendall(client.recv(5).upper())
                client.recv(1)

    files = {"ca.der": ssl.PEM_cert_to_DER_cert(certificate.read_text())}
    with socket.create_server(("127.0.0.1", 0)) as server, prompt(files=files) as board:
        threading.Thread(target=serve, daemon=True).start()
        board.run(program)
        with pytest.raises(TransportExecError, match=r"(?i)certificate"):
            board.run(f"echo({server.getsockname()[1]}, 'another')")
        assert board.value(f"echo({server.getsockname()[1]}, 'plant')") == b"HELLO"


def test_the_name_server_knows_only_what_it_was_given():
    query = bytes.fromhex("1234 0100 0001 0000 0000 0000") + b"\x05Plant\x04test\0\0\1\0\1"
    answer = answer_query(query, {"plant.test": "127.0.0.7"})
    assert (answer[:8].hex(), answer[-6:]) == ("1234818000010001", bytes([0, 4, 127, 0, 0, 7]))
    assert answer_query(query, {})[3] & 0x0F == 3
    assert answer_query(query[:-3], {}) == b""


def test_line_noise_hits_its_share_with_every_byte():
    spoiled = spoil_bytes(b"a" * 200_000, 0.05, Random(1))
    assert spoiled.count(b"a") == pytest.approx(190_000, rel=0.003)
    assert len(spoiled) == pytest.approx(195_000, rel=0.003)
    assert len(set(spoiled)) == 256
