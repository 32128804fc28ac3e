"""`millwatch flash`: installs the firmware on a board."""

import getpass
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from millwatch_gateway.cli.enrolling import (
    CertificateOption,
    FolderOption,
    GatewayOption,
    default_clients,
    named_client,
)
from millwatch_gateway.cli.output import JsonFlag, messages, print_json, results
from millwatch_gateway.common.errors import OperationError

if TYPE_CHECKING:
    from millwatch_gateway.flash.job import Report

_VALUES = {
    "velocity_mm_s": "velocity {:.2f} mm/s",
    "acceleration_g": "acceleration {:.3f} g",
    "temperature_c": "temperature {:.1f} C",
}


def _option(panel: str, metavar: str, meaning: str, default: str | bool = False) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=default, rich_help_panel=panel)


def run(
    port: Annotated[
        str | None, Option(help="The board's serial port.", show_default="the only one")
    ] = None,
    machine: Annotated[
        str | None, Option(metavar="NAME", help="The machine that the board is for.")
    ] = None,
    sensor: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Its sensor on that machine. A USB board is enrolled for this."
        ),
    ] = None,
    board: Annotated[
        str | None,
        Option(
            metavar="KIND", help="Refuse any other: pico-w, pico-2-w, esp32, esp32-s3 or esp32-c3."
        ),
    ] = None,
    interval: Annotated[
        int | None, Option(metavar="SECONDS", help="Between readings.", show_default="60")
    ] = None,
    other: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Any other setting. Repeat for more."),
    ] = None,
    defaults: Annotated[
        bool, Option("--defaults", help="Forget the settings that the board has.")
    ] = False,
    wifi: Annotated[
        str | None,
        _option("Link", "SSID", "The password is asked for, or is MILLWATCH_WIFI_PASSWORD."),
    ] = None,
    broker: Annotated[
        str | None,
        _option(
            "Link",
            "URL",
            "mqtt://host:1883 or mqtts://user@host. "
            "The password is asked for, or is MILLWATCH_BROKER_PASSWORD.",
        ),
    ] = None,
    broker_ca: Annotated[
        Path | None, _option("Link", "FILE", "The certificate of another TLS broker's authority.")
    ] = None,
    link: Annotated[
        str | None, _option("Link", "KIND", "serial, mqtt or espnow.", "mqtt with --wifi")
    ] = None,
    role: Annotated[
        str | None, _option("Link", "KIND", "sensor, or base to relay espnow boards.", "sensor")
    ] = None,
    channel: Annotated[
        int | None, _option("Link", "N", "The channel of a base and its boards.", "1")
    ] = None,
    link_test: Annotated[
        str,
        _option("Link", "KIND", "If the gateway is not reached: warn or fail. Or skip.", "warn"),
    ] = "warn",
    data: FolderOption = None,
    gateway: GatewayOption = None,
    gateway_ca: CertificateOption = None,
    new_key: Annotated[
        bool,
        Option(
            "--new-key",
            help="Replace the board's key, or give one to a serial board.",
            rich_help_panel="Enrolment",
        ),
    ] = False,
    accelerometer: Annotated[
        str | None, _option("Parts", "CHIP", "adxl345 (on SPI), adxl345_i2c or none.", "adxl345")
    ] = None,
    thermocouple: Annotated[
        str | None, _option("Parts", "CHIP", "max31855 (best), max6675, ad595 or none.", "ad595")
    ] = None,
    second_thermocouple: Annotated[
        str | None, _option("Parts", "CHIP", "A second probe: max31855, max6675 or none.", "none")
    ] = None,
    clock: Annotated[
        str | None, _option("Parts", "CHIP", "ds3231, ds1307 or none.", "none")
    ] = None,
    display: Annotated[
        str | None, _option("Parts", "CHIP", "hd44780, ssd1306 or none.", "none")
    ] = None,
    pin: Annotated[
        list[str] | None, _option("Parts", "NAME=GPIO", "Such as alarm=14. Repeat for more.")
    ] = None,
    vibration_limit: Annotated[
        float | None, _option("Alarm pin", "MM/S", "The board's own limit; 0 is none.")
    ] = None,
    temperature_limit: Annotated[
        float | None, _option("Alarm pin", "C", "The board's own limit; 0 is none.")
    ] = None,
    alarm_active: Annotated[
        str | None, _option("Alarm pin", "LEVEL", "high or low.", "high")
    ] = None,
    image: Annotated[
        Path | None, _option("MicroPython", "FILE", "Install this .uf2 or .bin first.")
    ] = None,
    drive: Annotated[
        Path | None, _option("MicroPython", "FOLDER", "A Pico's drive, if it is not found.")
    ] = None,
    erase: Annotated[
        bool,
        Option(
            "--erase",
            help="Erase an ESP32 first, with its settings and unsent readings.",
            rich_help_panel="MicroPython",
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Install the firmware on a board and test it. Settings not given are kept."""
    from rich.progress import Progress

    from millwatch_gateway.flash import choices
    from millwatch_gateway.flash.job import Image, Listener, flash
    from millwatch_gateway.flash.kinds import board_kind
    from millwatch_planner.errors import InputError

    if not image and (erase or drive):
        raise InputError("--erase and --drive need --image FILE.")
    if (link_test := link_test.lower()) not in ("warn", "fail", "skip"):
        raise InputError(f'--link-test is "{link_test}"; it must be warn, fail or skip.')
    words = {
        "link": link or ("mqtt" if wifi or broker else None),
        "role": role,
        "accelerometer": accelerometer,
        "thermocouple": thermocouple,
        "thermocouple_2": second_thermocouple,
        "clock": clock,
        "display": display,
        "alarm_active": alarm_active,
    }
    flags = {name: word and word.lower() for name, word in words.items()} | {
        "machine": machine and machine.strip(),
        "board": board and board_kind(board),
        "interval_s": interval,
        "wifi_ssid": wifi,
        "espnow_channel": channel,
        "pins": choices.pin_values(pin or ()) or None,
        "velocity_limit_mm_s": vibration_limit,
        "temperature_limit_c": temperature_limit,
    }
    values = choices.other_values(other or ())
    values |= {name: value for name, value in flags.items() if value is not None}
    if broker:
        values |= choices.broker_values(broker)
        _warn_about_broker(values)
    authority = choices.read_authority(broker_ca) if broker_ca else None
    chosen = choices.Choices(
        _passwords(values) | values, authority, not defaults, new_key, sensor, link_test != "skip"
    )
    named = named_client(data, gateway, gateway_ca)
    find_clients = (lambda _: [named]) if named else default_clients

    with Progress(console=messages, transient=True, disable=not messages.is_terminal) as bar:
        copying = bar.add_task("Copying", visible=False)
        listener = Listener(
            say=lambda text: messages.print(text, soft_wrap=True),
            progress=lambda done, of: bar.update(copying, completed=done, total=of, visible=True),
        )
        micropython = Image(image, drive, erase) if image else None
        report = flash(port, chosen, micropython, find_clients, listener)
    if as_json:
        print_json(asdict(report))
    else:
        _print_report(report)
    trouble = _link_trouble(report)
    # Any other step may fail only because the board is flashed away from its network.
    is_fatal = report.link and (link_test == "fail" or report.link.step in ("start", "memory"))
    if trouble and not (is_fatal and report.ok):
        messages.print(trouble, soft_wrap=True)
    if failed := [part for part in report.parts if not part["ok"]]:
        raise OperationError(
            "The firmware is installed and running, but its test failed. Unplug the board, mend "
            "this, and run the command again:"
            + "".join(f"\n  {part['part']}: {part['detail']}" for part in failed)
        )
    if trouble and is_fatal:
        raise OperationError(trouble)


def _link_trouble(report: "Report") -> str | None:
    if report.link is None or report.link.ok:
        return None
    return (
        "The firmware is installed, but the board did not reach the gateway. "
        f"The step that failed: {report.link.step}. {report.link.detail}"
    )


def _passwords(values: dict[str, Any]) -> dict[str, str]:
    """From the environment or a prompt, for a network or a user that is named now."""
    from millwatch_gateway.flash.choices import PASSWORDS, password_variable

    found = {}
    for password, (owner, *_) in PASSWORDS.items():
        if not values.get(owner) or password in values:
            continue
        if (given := os.environ.get(password_variable(password))) is not None:
            found[password] = given
        elif sys.stdin.isatty():
            found[password] = getpass.getpass(f'Password for "{values[owner]}" (Enter for none): ')
    return found


def _warn_about_broker(values: dict[str, Any]) -> None:
    if "broker_password" in values:
        messages.print(
            "Other users of this computer can read a command's flags. Next time, leave the "
            "password out of --broker and give it at the prompt.",
            soft_wrap=True,
        )
    if values["broker_host"].startswith("127.") or values["broker_host"] in ("::1", "0.0.0.0"):
        messages.print(
            f"Only a simulated board can reach {values['broker_host']}. For a real one, give the "
            "gateway's address on the Wi-Fi, and run the gateway with --host 0.0.0.0.",
            soft_wrap=True,
        )


def _print_report(report: "Report") -> None:
    from rich.table import Table

    table = Table("Part", "Chip", "Test", "Found", box=None, pad_edge=False)
    for part in report.parts:
        table.add_row(part["part"], part["chip"], "ok" if part["ok"] else "FAILED", part["detail"])
    if link := report.link:
        found = link.detail if link.ok else f"at this step: {link.step}"
        table.add_row("link", report.settings["link"], "ok" if link.ok else "FAILED", found)
    results.print(table)
    reading, settings = report.reading or {}, report.settings
    shown = [
        text.format(v) for name, text in _VALUES.items() if (v := reading.get(name)) is not None
    ]
    if shown:
        results.print(f"First reading: {', '.join(shown)}", soft_wrap=True)
    way = {
        "serial": f"on {report.port}",
        "mqtt": f'to {settings.get("broker_host")} over the Wi-Fi "{settings.get("wifi_ssid")}"',
        "espnow": "by ESP-NOW to a base station",
    }[settings.get("link", "serial")]
    job = "relay ESP-NOW boards" if settings.get("role") == "base" else f'report "{report.machine}"'
    results.print(f"Board {report.board} is set to {job} {way}.", soft_wrap=True)
