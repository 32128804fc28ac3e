"""The definition of a Modbus input."""

import os
import re
from contextlib import AbstractAsyncContextManager
from functools import partial
from typing import Any, ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from millwatch_gateway.inputs.common.definition import Definition, Extra, Line
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.common.polling import Period, preload
from millwatch_gateway.inputs.decoding.profiles import find_profile, require_one
from millwatch_gateway.inputs.decoding.signals import check_signals
from millwatch_gateway.inputs.modbus.registers import RegisterSignal

TCP_PORT = 502
_SCHEMES = ("tcp", "socket", "rfc2217")
_DEVICE = re.compile(r"/[^?]+|(\\\\\.\\)?COM\d+", re.IGNORECASE)


class ModbusInput(Definition):
    """One Modbus unit, whose registers are polled over TCP or on a serial line.

    The `url` may also be `rfc2217://host:port`. A `profile` brings its device's own line settings.
    Adjacent registers share a request. A signal's `word_order` and `byte_order` are both `big`
    (ABCD) by default: `little` words are CDAB, `little` bytes BADC, and both DCBA.

    A raw value in `faults`, a NaN and the device's exception 4 are sensor faults. A raw value in
    `absent` is left out.

    Give each unit an input. Those with the same `url` share one connection or line, where
    millwatch must be the only master, and where it does not look for boards. Live units go first,
    and the pause between tries of a dead one grows to a minute. Each try holds a serial line for
    `timeout_s`, so keep that short. Over TCP the others go on after 0.25 s, unless the Modbus
    gateway turns out to take one request at a time. A poll that could not be made shows as an
    error.
    """

    extra: ClassVar[Extra] = Extra("modbus", "pymodbus")

    source: Literal["modbus"]
    url: Line = Field(
        description="tcp://host:port, a serial port, or socket://host:port for RTU over TCP."
    )
    unit: int = Field(1, ge=0, le=255, description="The device's address, or slave id.")
    every_s: Period = 10.0
    timeout_s: float | None = Field(
        None, ge=0.01, le=60, description="By default 3 s over TCP, and 0.5 s on a serial line."
    )
    baud: int = Field(9600, ge=300, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    max_gap: int = Field(
        0, ge=0, le=123, description="How many unused registers in a row one request may span."
    )
    signals: dict[str, RegisterSignal] = Field(default={})

    @model_validator(mode="before")
    @classmethod
    def _take_defaults_from_profile(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and isinstance(name := fields.get("profile"), str):
            require_one(name, fields.get("signals") or {}, "modbus")
            return {**find_profile(name, "modbus").defaults, **fields}
        return fields

    @field_validator("url")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        url = url.strip()
        if _DEVICE.fullmatch(url) and "@" not in url:
            return url
        try:
            parts = urlsplit(url)
            port = TCP_PORT if parts.port is None and parts.scheme == "tcp" else parts.port
            has_more = "@" in url or parts.path.strip("/") or parts.query or parts.fragment
            host = (parts.hostname or "").encode("idna")
            if parts.scheme in _SCHEMES and host and port and not has_more:
                return f"{parts.scheme}://{parts.netloc}"
        except ValueError:
            pass
        raise ValueError(
            "Give tcp://host:port, a serial port such as /dev/ttyUSB0 or COM3, "
            "or socket://host:port for RTU frames over TCP"
        )

    @model_validator(mode="after")
    def _can_be_polled(self) -> Self:
        require_one(self.profile, self.signals, self.source)
        check_signals(self.register_map)
        if self.unit == 0 and not self.is_tcp:
            raise ValueError("On a serial line unit 0 is the broadcast, which no device answers")
        return self

    @property
    def register_map(self) -> dict[str, RegisterSignal]:
        """Its own signals, or those of its profile."""
        if self.profile is None:
            return self.signals
        signals = find_profile(self.profile, self.source).signals
        return {name: RegisterSignal.model_validate(each) for name, each in signals.items()}

    @property
    def is_tcp(self) -> bool:
        return self.url.startswith("tcp://")

    @property
    def interval_s(self) -> float:
        return self.every_s

    @property
    def place(self) -> str:
        return f"{self.url}, unit {self.unit}"

    @property
    def serial_port(self) -> str | None:
        return None if self.is_tcp else self.url

    async def run(self, feed: Feed) -> None:
        await preload("pymodbus")
        from millwatch_gateway.inputs.modbus.poller import Poller
        from millwatch_gateway.inputs.modbus.rtu import RtuLine
        from millwatch_gateway.inputs.modbus.tcp import TcpLine

        line: AbstractAsyncContextManager[TcpLine | RtuLine]
        if self.is_tcp:
            parts = urlsplit(self.url)
            address = parts.hostname or "", parts.port or TCP_PORT
            line = feed.shared(("modbus", address), partial(TcpLine.opened, *address))
        else:  # one adapter may be named both as ttyUSB0 and by its id
            port = os.path.realpath(self.url) if self.url.startswith("/") else self.url
            line = feed.shared(("modbus", port), partial(RtuLine.opened, self.url))
        async with line as opened:
            await Poller(self, opened, feed).run()
