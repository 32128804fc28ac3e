"""`millwatch gateway`: runs the gateway."""

import logging
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from millwatch_gateway.cli.data_option import DEFAULT_DATA, DatabaseOption, DataOption
from millwatch_gateway.cli.output import JsonFlag, print_json, results
from millwatch_gateway.cli.running import end_within, start_log, stop_request
from millwatch_gateway.common.errors import OperationError

if TYPE_CHECKING:
    from millwatch_gateway.runtime.service import Service
    from millwatch_planner.plant import Plant

log = logging.getLogger(__name__)

STOP_SECONDS = 8


def run(
    data: DataOption = DEFAULT_DATA,
    host: Annotated[
        str | None, Option(help="Where the API and the broker listen.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, Option(help="The API's port; 0 picks a free one.", show_default="8000")
    ] = None,
    tls: Annotated[
        bool | None, Option(help="Encrypt the API and the broker.", show_default="no-tls")
    ] = None,
    serial: Annotated[
        list[str] | None, Option(metavar="PORT", help="A board's serial port. Repeat for more.")
    ] = None,
    discover: Annotated[
        list[str] | None,
        Option(
            metavar="WHERE",
            help="Where to look for more boards: usb, off, a folder or a pattern. Repeat for more.",
            show_default="usb",
        ),
    ] = None,
    broker: Annotated[
        str | None, Option(metavar="URL", help="An MQTT broker, in place of the gateway's own.")
    ] = None,
    mqtt_port: Annotated[
        int | None,
        Option(help="The port of its own broker; 0 picks a free one.", show_default="1883"),
    ] = None,
    database: DatabaseOption = None,
    name: Annotated[
        str | None, Option(help="Tells it from other gateways on a PostgreSQL database.")
    ] = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers make the plans.")
    ] = None,
    plant: Annotated[
        Path | None, Option(help="A plant's folder or workbook, to import if it has changed.")
    ] = None,
    timezone: Annotated[
        str | None, Option(help="The zone of times that name none.", show_default="UTC")
    ] = None,
    plan_approval: Annotated[
        bool | None,
        Option(help="Have new plans wait for approval.", show_default="no-plan-approval"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the gateway: store readings, raise alerts and keep the plan, until Ctrl-C."""
    with stop_request(STOP_SECONDS) as stop:
        from millwatch_gateway.backups import pause, swap
        from millwatch_gateway.config.settings import (
            load_settings,
            mark_settings,
            warning_of_defaults,
            write_commented_file,
        )
        from millwatch_gateway.planning.plant_import import import_if_changed
        from millwatch_gateway.runtime.event_log import EventLog, log_start
        from millwatch_gateway.runtime.process_tuning import prepare_process
        from millwatch_gateway.runtime.restart_for_restore import restart_for_restore
        from millwatch_gateway.runtime.service import Service
        from millwatch_gateway.runtime.systemd import Supervisor
        from millwatch_gateway.runtime.wait_for_database import wait_for_database
        from millwatch_planner.plant import read_plant

        prepare_process()
        supervisor = Supervisor()
        swap.finish_if_cut_short(data)
        read_settings = partial(
            load_settings,
            data,
            host=host,
            port=port,
            tls=tls,
            serial=serial or None,
            discover=discover or None,
            broker=broker,
            mqtt_port=mqtt_port,
            database=database,
            name=name,
            cluster=cluster,
            timezone=timezone,
            plan_approval=plan_approval,
        )
        settings = read_settings()
        tables = read_plant(plant, timezone=settings.timezone) if plant else None
        start_log(logging.getLevelNamesMapping()[settings.log_level.upper()])
        if warning := warning_of_defaults(data):
            log.warning("%s", warning)
        with supervisor.waiting("Waiting for the database"):
            if not wait_for_database(data, settings, stop):
                return
        with ExitStack() as running:
            service = running.enter_context(Service(data, settings))
            event_log = EventLog(service.gateway)
            log_start(data, service)
            write_commented_file(data)
            mark_settings(data)
            if tables:
                import_if_changed(data, service.gateway.planning, tables)
            if timezone or settings.timezone != "UTC":
                _warn_of_another_zone(service.gateway.planning.plant, settings.timezone)
            if as_json:
                print_json({"url": service.url, "broker": service.broker_url})
            else:
                results.print(f"Gateway: {service.url}\nBroker:  {service.broker_url}")
            supervisor.ready(service.url)
            while not stop.wait(1):  # on Windows a wait without an end cannot be interrupted
                _check(service)
                supervisor.alive()
                event_log.poll()
                if pause.is_wanted(data):
                    with supervisor.waiting("Restoring a backup"):
                        again = restart_for_restore(data, service, running, read_settings, stop)
                    if not again:
                        break
                    service, event_log = again, EventLog(again.gateway)
                    supervisor.ready(service.url)
            supervisor.stopping()
            log.info("Stopping.")
        log.info("Stopped.")


def _check(service: "Service") -> None:
    try:
        service.check()
    except OperationError as error:
        log.critical("%s", error)  # now, as what hangs may keep the command from its own end
        end_within(STOP_SECONDS, 1)
        raise


def _warn_of_another_zone(plant: "Plant", asked: str) -> None:
    if plant.machines and plant.timezone != asked:
        log.warning("The plant's time zone, %s, is used in place of %s.", plant.timezone, asked)
