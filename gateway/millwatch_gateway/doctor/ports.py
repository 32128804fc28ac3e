"""Checks that the gateway's ports are free or its own, and that it answers on them."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.network import bind
from millwatch_gateway.config import data_folder
from millwatch_gateway.config.settings import Settings
from millwatch_gateway.doctor.certificate import trusting_the_gateway
from millwatch_gateway.doctor.finding import Finding, failed, ok, warning
from millwatch_gateway.mqtt.mosquitto import STOP_SYSTEMS

ANSWER_SECONDS = 5.0


def check(data: Path, settings: Settings) -> Iterator[Finding]:
    if url := data_folder.served_url(data):
        yield _ask_for_health(data, settings, url)
        if broker := data_folder.served_broker_url(data):
            yield ok(f"Port {urlsplit(broker).port} is this gateway's, for its broker.")
    elif data_folder.is_running(data):
        yield warning("The gateway is starting, or waits for its database. Read its log.")
    else:
        yield _try(settings.host, settings.port, "the API", "port")
        if settings.broker is None and settings.mqtt_port == settings.port != 0:
            yield failed(f"port and mqtt_port are both {settings.port}. Change one.")
        elif settings.broker is None:
            yield _try(settings.host, settings.mqtt_port, "the broker", "mqtt_port")


def _try(host: str, port: int, purpose: str, setting: str) -> Finding:
    try:
        bind(host, port, purpose, f"the setting {setting}").close()
    except OperationError as error:
        holder = _holder(port)
        is_mosquitto = holder.startswith("mosquitto")
        advice = f" If nothing needs that one, run: {STOP_SYSTEMS}" if is_mosquitto else ""
        return failed(str(error).replace("another program", holder) + advice)
    free = f"Port {port} is free" if port else "A free port will be picked"
    return ok(f"{free} for {purpose}. The gateway is not running.")


def _holder(port: int) -> str:
    """Only root is told of other users' programs."""
    with suppress(psutil.Error):
        for each in psutil.net_connections("tcp"):
            if each.status == psutil.CONN_LISTEN and each.laddr[1:] == (port,) and each.pid:
                return f"{psutil.Process(each.pid).name()} (process {each.pid})"
    return "another program"


def _ask_for_health(data: Path, settings: Settings, url: str) -> Finding:
    parts = urlsplit(url)
    ours = f"Port {parts.port} is this gateway's"
    connection = HTTPConnection(parts.netloc, timeout=ANSWER_SECONDS)
    if parts.scheme == "https":
        context = trusting_the_gateway(data, settings)
        connection = HTTPSConnection(parts.netloc, timeout=ANSWER_SECONDS, context=context)
    try:
        with closing(connection):
            fault = _refusal(connection, "/healthz")
            troubles = _refusal(connection, "/healthz?strict=true")
    except (OSError, HTTPException, ValueError) as error:
        return failed(f"{ours}, but {url} does not answer: {error}. Read its log, and restart it.")
    if fault is not None:
        return failed(f"{ours}, and it reports a fault. {fault} Read its log.")
    if troubles is not None:
        return warning(f"{ours}. It stores readings, but has a trouble. Its dashboard says which.")
    return ok(f"{ours}. It answers at {url}, and stores readings.")


def _refusal(connection: HTTPConnection, path: str) -> str | None:
    connection.request("GET", path)
    answer = connection.getresponse()
    body = json.loads(answer.read(1 << 20))
    return None if answer.status == 200 else str(body.get("detail", ""))
