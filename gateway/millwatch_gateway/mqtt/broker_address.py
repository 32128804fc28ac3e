"""A broker's URL, taken apart."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from millwatch_planner.errors import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True, slots=True)
class BrokerLogin:
    """A user and a password for the broker."""

    user: str
    password: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class BrokerAddress:
    """Where a broker is, and how to log in. Printing one never shows the password."""

    host: str
    port: int
    tls: bool = False
    user: str = ""
    password: str = field(default="", repr=False)
    ca: Path | None = None  # the file of the authorities to trust, in place of the system's
    known_as: str = field(default="", compare=False)  # its URL for others, if that is another

    @classmethod
    def parse(cls, url: str | Self) -> Self:
        if not isinstance(url, str):
            return url
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            if not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment:
                raise ValueError
            default_port = _DEFAULT_PORTS[parts.scheme]
            port = parts.port or default_port
        except (ValueError, KeyError):
            raise InputError(
                "The broker's URL must look like mqtt://host:1883 or mqtts://user:password@host. "
                "In a password, write / as %2F, ? as %3F and # as %23."
            ) from None
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        return cls(parts.hostname, port, parts.scheme == "mqtts", user, password)

    @property
    def name(self) -> str:
        """For messages: the URL that people know it by."""
        return self.known_as or str(self)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"
