"""The gateway's settings: a flag overrides the environment, which overrides the settings file."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from millwatch_gateway.common import network
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.common.private_files import write_private
from millwatch_gateway.common.redaction import keep_password_secret, keep_secret
from millwatch_gateway.common.toml_file import FROM_A_BACKUP, read_toml
from millwatch_gateway.config import settings_mark
from millwatch_planner.common.names import did_you_mean
from millwatch_planner.errors import InputError
from millwatch_planner.search.cluster.session import scheduler_address

USB, OFF = "usb", "off"  # the values of `discover` that are not paths
FILE_NAME = "millwatch.toml"
ENVIRONMENT_PREFIX = "MILLWATCH_"
KEEP_READINGS_DAYS = 90
_HOST_NAME = r"([A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?"

Port = Annotated[int, Field(ge=0, le=65535)]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseModel, frozen=True, extra="forbid", hide_input_in_errors=True):
    """The gateway's settings. millwatch.toml, beside this module, gives each one's meaning."""

    version: Annotated[int, Field(ge=1, le=1)] = 1
    host: str = "127.0.0.1"
    port: Port = 8000
    mqtt_port: Port = 1883
    broker_program: Literal["auto", "mosquitto", "embedded"] = "auto"
    broker: str | None = Field(default=None, repr=False)
    broker_ca: Path | None = None
    require_credentials: bool = False
    host_names: tuple[str, ...] = ()
    tls: bool = False
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    serial: tuple[str, ...] = ()
    discover: tuple[str, ...] = ()  # `load_settings` turns it on, so only a user's gateway looks
    database: str | None = Field(default=None, repr=False)
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$")] | None = None
    keep_readings_days: Annotated[int, Field(ge=1, le=36_500)] = KEEP_READINGS_DAYS
    mqtt_output: bool = True
    discovery_prefix: str = "homeassistant"
    timezone: str = "UTC"
    offline_after_s: Seconds = 300
    plan_seconds: Annotated[float, Field(gt=0, le=600)] = 5
    plan_approval: bool = False
    plan_workers: Annotated[int, Field(ge=1, le=256)] | None = None
    cluster: str | None = None
    orders_folder: Path | None = None
    backup_overdue_hours: Annotated[float, Field(ge=0, le=100_000)] = 36
    heartbeat_url: str | None = Field(default=None, repr=False)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @property
    def needs_credentials(self) -> bool:
        return self.require_credentials or not network.is_loopback(self.host)

    @property
    def further_names(self) -> tuple[str, ...]:
        """Those of the gateway's names that only the settings tell of."""
        return (
            self.host_names if network.parse_address(self.host) else (*self.host_names, self.host)
        )

    @model_validator(mode="before")
    @classmethod
    def _choose_mqtt_port(cls, values: dict[str, Any]) -> dict[str, Any]:
        is_on = str(values.get("tls")).lower() in ("true", "1", "yes", "on", "t", "y")
        return {"mqtt_port": 8883} | values if is_on else values

    @field_validator("broker", "database")
    @classmethod
    def _hide_password(cls, url: str | None) -> str | None:
        keep_password_secret(url or "")
        return url

    @field_validator("heartbeat_url")
    @classmethod
    def _check_heartbeat(cls, url: str | None) -> str | None:
        if url is None:
            return None
        keep_secret(url)
        with suppress(ValueError):  # whose message would quote it
            parts = urlsplit(url)
            if re.fullmatch(r"https?://[!-~]+", url) and parts.hostname and parts.port != 0:
                return url
        raise ValueError("Give a URL that begins with https:// or http://, in ASCII with no spaces")

    @field_validator("host_names")
    @classmethod
    def _check_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not all(network.parse_address(name) or re.fullmatch(_HOST_NAME, name) for name in names):
            raise ValueError('Give names such as "mill.example.com", with no http://, port or *')
        return tuple(name.lower().removesuffix(".") for name in names)

    @field_validator("tls_certificate", "tls_key")
    @classmethod
    def _check_tls(cls, file: Path | None, known: ValidationInfo) -> Path | None:
        if file and not known.data.get("tls"):
            raise ValueError("It has no effect while tls is off. Set tls = true too")
        if file and known.field_name == "tls_key" and not known.data.get("tls_certificate", True):
            raise ValueError("Set tls_certificate too")
        return file

    @field_validator("discovery_prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        if re.search(r"[+#\x00-\x1f]", prefix):
            raise ValueError('Give a topic without + or #, such as "homeassistant"')
        return prefix

    @field_validator("cluster")
    @classmethod
    def _check_cluster(cls, address: str | None) -> str | None:
        return scheduler_address(address) if address else None

    @field_validator("discover")
    @classmethod
    def _check_places(cls, places: tuple[str, ...]) -> tuple[str, ...]:
        if not all(place in (USB, OFF) or os.path.isabs(place) for place in places):
            raise ValueError(f'Give "{USB}", "{OFF}", or the full path of a folder or a pattern')
        return places


_EMPTY_IS_DEFAULT = Settings.model_fields.keys() - {"discover", "discovery_prefix"}


def write_commented_file(data: Path) -> None:
    """Give a folder that has no settings file one that explains them all, and changes none."""
    if not os.path.lexists(data / FILE_NAME):
        with suppress(OperationError):  # a full disk is told of elsewhere
            write_private(data / FILE_NAME, Path(__file__).with_name(FILE_NAME).read_bytes())


def mark_settings(data: Path) -> None:
    """Remember which settings of the file a gateway has started with."""
    with suppress(InputError):  # it has been edited since, and the next start says so
        settings_mark.write(data, read_settings_file(data / FILE_NAME).keys() - {"version"})


def warning_of_defaults(data: Path) -> str | None:
    """That the defaults apply for want of a file's text, which may not be meant."""
    file = data / FILE_NAME
    if _is_empty(file):
        return (
            f"{file} is empty, as a power cut can leave it, so the defaults apply. If it held "
            f"settings, {FROM_A_BACKUP}. If not, delete it."
        )
    if not file.exists() and (names := settings_mark.read(data)):
        return (
            f"{file} is gone, so it no longer sets {names}. If that is not meant, {FROM_A_BACKUP}."
        )
    return None


def load_settings(data: Path, **flags: Any) -> Settings:
    """The settings of the gateway whose data folder is `data`. A flag that is None is not given."""
    file = data / FILE_NAME
    if _is_empty(file) and (names := settings_mark.read(data)):
        raise InputError(
            f"{file} is empty, as a power cut can leave it. At the last start it set {names}. "
            f"To have those back, {FROM_A_BACKUP}. To go on with the defaults, delete it."
        )
    layers: list[tuple[dict[str, Any], Callable[[str], str]]] = [
        ({"discover": [USB]}, str),
        (read_settings_file(file), lambda name: f"{file}, {name}"),
        (_read_environment(), lambda name: ENVIRONMENT_PREFIX + name.upper()),
        (flags, lambda name: "--" + name.replace("_", "-")),
    ]
    values: dict[str, Any] = {}
    places = {}
    for layer, place in layers:
        for name, value in layer.items():
            if value == "" and name in _EMPTY_IS_DEFAULT:  # TOML has no word for none
                values.pop(name, None)
            elif value is not None:
                values[name], places[name] = value, place(name)
    for name in ("broker_ca", "tls_certificate", "tls_key", "orders_folder"):
        if isinstance(values.get(name), str):
            values[name] = data / os.path.expanduser(values[name])
    if not flags.get("database") and _is_relative_file(values.get("database")):
        raise InputError(
            f"{places['database']}: Give the file's full path, after a fourth slash, "
            "as in sqlite:////mnt/disk/millwatch.db."
        )
    try:
        return Settings(**values)
    except ValidationError as error:
        mistakes = [(str(each["loc"][0]), each["msg"]) for each in error.errors()]
        lines = [f"{places[name]}: {_explain(name, message)}" for name, message in mistakes]
        raise InputError("\n".join(lines)) from None


def _is_empty(file: Path) -> bool:
    return file.is_file() and not file.stat().st_size


def _is_relative_file(url: object) -> bool:
    """Such a path would lead elsewhere for each folder that a command is started in."""
    scheme, _, path = str(url).partition(":///")
    return scheme == "sqlite" and not os.path.isabs(path)


def _explain(name: str, message: str) -> str:
    """The value is never repeated, since it may hold a password."""
    if name == "version":
        return "This release reads version 1 of the settings. Upgrade millwatch."
    if name == "name":
        return "Give up to 63 letters, digits, dots, hyphens and underscores, such as hall-2."
    if name not in Settings.model_fields:
        return f"There is no such setting.{did_you_mean(name, list(Settings.model_fields))}"
    message = message.removeprefix("Value error, ")
    return message.replace("Input", "The value").replace("valid tuple", "list").rstrip(".") + "."


def read_settings_file(file: Path) -> dict[str, Any]:
    """Its values as they are written, unchecked. A missing file has none."""
    return read_toml(file) if file.is_file() else {}


def _read_environment() -> dict[str, Any]:
    found: dict[str, Any] = {
        name: os.environ.get(ENVIRONMENT_PREFIX + name.upper()) or None
        for name in Settings.model_fields
        if name != "version"
    }
    for name in ("host_names", "serial", "discover"):
        if found[name]:
            found[name] = [each.strip() for each in found[name].split(",")]
    return found
