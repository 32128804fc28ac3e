"""The definition of an input that reads lines from a serial port."""

from typing import Literal

from pydantic import Field, field_validator

from millwatch_gateway.common.clock import plant_zone
from millwatch_gateway.inputs.common.definition import Line
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.decoding.lines import LinesDefinition
from millwatch_gateway.inputs.serial_lines.port import read_lines

# pyserial's other URLs would let a definition write files or load code.
_NETWORK_PORTS = ("socket://", "rfc2217://")


class SerialInput(LinesDefinition):
    """Lines of CSV or JSON that a device prints. Nothing is ever written to it.

    Boot text is passed over, and the search for boards leaves the port alone.
    """

    source: Literal["serial"]
    port: Line = Field(description="A device such as `/dev/ttyUSB0`, or `socket://host:port`.")
    baud: int = Field(9600, ge=50, le=4_000_000)

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        if "://" in port and (not port.startswith(_NETWORK_PORTS) or "@" in port):
            raise ValueError(
                "Give a device such as /dev/ttyUSB0 or COM3, or socket://host:port or "
                "rfc2217://host:port"
            )
        return port

    @property
    def place(self) -> str:
        return self.port

    @property
    def serial_port(self) -> str:
        return self.port

    async def run(self, feed: Feed) -> None:
        # Inputs on one port share it, so that a line's columns can go to several machines.
        key = ("serial lines", self.port, self.baud)
        async with feed.shared(key, lambda: read_lines(self.port, self.baud)) as port:
            reader = self.line_reader()

            def take(line: bytes) -> None:
                feed.heard(line)
                plant_zone.set(feed.surroundings.zone())
                feed.submit(reader.decode(line, feed.now()))

            await port.listen(feed, take)
