"""Which program is the gateway's own broker."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.network import bind
from millwatch_gateway.mqtt.broker_address import BrokerLogin
from millwatch_gateway.mqtt.embedded.broker import EmbeddedBroker
from millwatch_gateway.mqtt.logins import Account
from millwatch_gateway.mqtt.mosquitto import STOP_SYSTEMS, PrivateMosquitto, find_mosquitto
from millwatch_gateway.mqtt.own_broker import OwnBroker

log = logging.getLogger(__name__)

MOSQUITTOS_PORT = 1883  # of the broker that its package starts


def start_own_broker(
    program: str,
    host: str,
    port: int,
    login: BrokerLogin | None = None,
    pair: tuple[Path, Path] | None = None,
    boards: Callable[[], Sequence[Account]] = tuple,
) -> OwnBroker:
    """Start what the setting broker_program names. The other arguments are OwnBroker's."""
    _require_free(host, port)
    broker: OwnBroker
    if program == "mosquitto" or (program == "auto" and find_mosquitto()):
        broker = PrivateMosquitto(host, port, login, pair, boards)
        try:
            broker.start()
        except OperationError as error:  # as when AppArmor keeps it from its files
            if program == "mosquitto":
                raise OperationError(
                    f'{error} Mend that, or set broker_program = "auto".'
                ) from None
            log.warning("%s The embedded broker takes its place.", error)
        else:
            return broker
    broker = EmbeddedBroker(host, port, login, pair, boards)
    broker.start()
    return broker


def _require_free(host: str, port: int) -> None:
    """Boards look for this port, so to choose another is the worse remedy for the usual cause."""
    try:
        bind(host, port, "the MQTT broker", "--mqtt-port").close()
    except OperationError as error:
        if port == MOSQUITTOS_PORT and find_mosquitto():
            raise OperationError(
                f"{error} If Mosquitto's package has started a broker there that nothing needs, "
                f"free the port instead: {STOP_SYSTEMS}"
            ) from error
        raise
