"""The parts of libraries that the gateway uses although they are not promised.

If one of these fails after an upgrade, adapt the module that it names before raising the cap in
pyproject.toml.

Why the public interfaces do not serve:

- paho: To read and write many messages with one system call. Without that, the rate was 0.36 of
  the bare subscriber's, in one round of 40,000 readings.
- asyncio: For small buffers for boards on TLS. Otherwise each connection takes 256 kB.
- uvicorn: For the limits on connections. Otherwise a stalled client keeps its connection for good.
- Apprise: To refuse URLs that act on the gateway's computer. Otherwise a service is built, and may
  open files, before it can be checked.
- mpremote: For flashing. Otherwise a wait for the board has no deadline.
"""

import asyncio
import inspect
import ssl
from asyncio import sslproto

import uvicorn
from apprise.plugins import N_MGR, url_to_dict
from mpremote.transport import TransportExecError
from mpremote.transport_serial import SerialTransport
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from uvicorn.protocols.http.h11_impl import H11Protocol, RequestResponseCycle
from uvicorn.server import ServerState

from millwatch_gateway.api.middleware.connections import LimitedConnection
from millwatch_gateway.mqtt.buffered_client import BufferedClient
from millwatch_gateway.mqtt.client import MqttClient


def parameters(function):
    return list(inspect.signature(function).parameters)


def test_paho_has_what_the_buffered_client_overrides():
    for name in ("_sock_recv", "_packet_queue"):
        assert parameters(getattr(Client, name)) == parameters(getattr(BufferedClient, name))
    assert Client(CallbackAPIVersion.VERSION2)._sockpairW is None


def test_paho_reads_and_queues_through_the_buffered_clients_overrides(broker, monkeypatch):
    called = set()
    for name in ("_sock_recv", "_packet_queue"):

        def spy(*arguments, name=name, method=getattr(BufferedClient, name), **options):  # noqa: B008
            called.add(name)
            return method(*arguments, **options)

        monkeypatch.setattr(BufferedClient, name, spy)
    with MqttClient(broker.url, ["any"], print, on_ready=list) as client:
        assert client.is_subscribed.wait(60)
        assert client._client._sockpairW is not None
    assert called == {"_sock_recv", "_packet_queue"}


def test_uvicorn_has_what_the_limited_connection_overrides_and_reads():
    async def connection():
        config = uvicorn.Config(print, log_config=None, interface="asgi3")
        return H11Protocol(config, ServerState(), {})

    for name in ("connection_made", "shutdown", "on_response_complete", "resume_writing"):
        assert parameters(getattr(H11Protocol, name)) == parameters(vars(LimitedConnection)[name])
    fields = vars(asyncio.run(connection()))
    assert fields.keys() >= {"client", "connections", "cycle", "loop", "transport"}
    assert "self.response_complete = True" in inspect.getsource(RequestResponseCycle)


def test_asyncio_sizes_its_buffer_by_the_setting_of_the_brokers_proxy(monkeypatch):
    async def buffer_size():
        loop, context = asyncio.get_running_loop(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        protocol = sslproto.SSLProtocol(loop, asyncio.Protocol(), context, None, server_side=True)
        return len(protocol.get_buffer(-1))

    monkeypatch.setattr(sslproto.SSLProtocol, "max_size", 1234)
    assert asyncio.run(buffer_size()) == 1234


def test_apprise_parses_a_url_as_the_notification_services_expect():
    parts = url_to_dict("https://discord.com/api/webhooks/1234567890/abcdefghijkl?%54emplate=a")
    assert (parts["schema"], parts["qsd"]) == ("discord", {"template": "a"})
    assert "Path" in str(N_MGR["discord"].template_args["template"]["name"])


def test_mpremote_takes_the_calls_of_the_repl():
    calls = {
        "__init__": {"timeout"},
        "enter_raw_repl": {"soft_reset", "timeout_overall"},
        "exec_raw": {"timeout"},
        "exec_raw_no_follow": {"command"},
        "fs_writefile": {"chunk_size"},
    }
    for name, options in calls.items():
        assert options <= set(parameters(getattr(SerialTransport, name)))
    assert TransportExecError(b"", "traceback").error_output == "traceback"
