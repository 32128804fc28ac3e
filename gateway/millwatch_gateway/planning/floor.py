"""Takes reports from the shop floor, and asks for a new plan when one changes something."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from millwatch_gateway.common.clock import format_time, moment
from millwatch_gateway.common.errors import ConflictError
from millwatch_gateway.model.machine import machine_id
from millwatch_gateway.planning import names
from millwatch_gateway.planning.needs import NeedTracker
from millwatch_gateway.planning.queue import PlanQueue
from millwatch_gateway.planning.tables import Tables
from millwatch_gateway.store import downtime, floor, machines, plants, stoppages
from millwatch_gateway.store.downtime import StoredDowntime
from millwatch_planner.common.names import find_name, quoted
from millwatch_planner.errors import InputError
from millwatch_planner.plant import Count, Downtime, Pin, Report
from millwatch_planner.plant.netting.jobs import jobs_of, plain_job
from millwatch_planner.plant.plan import Job

LONGEST_DOWNTIME_DAYS = 3660
CLOCK_ERROR_SECONDS = 300
"""How far ahead of the gateway's a reporter's clock may be."""


class FloorReports:
    """Records downtime, progress, stock and pins, under the plant's spelling. Thread-safe."""

    def __init__(self, queue: PlanQueue, tables: Tables, need_tracker: NeedTracker) -> None:
        self._queue, self._tables, self._need_tracker = queue, tables, need_tracker

    def checked_downtime(self, machine: str, start: float, end: float) -> Downtime:
        """Until there is a plant, any name may be one of its machines."""
        if end <= start:
            raise InputError(f"end: {format_time(end)} is not after the start.")
        if end - start > LONGEST_DOWNTIME_DAYS * 86_400:
            raise InputError("end: Downtime may last ten years at most. Check the year.")
        with self._queue.store.read() as connection:
            known = [*self._machine_names(), *machines.all_settings(connection)]
        name = machine_id(machine)
        if self._tables.stored or find_name(name, known):
            name = names.require("machine", name, known, "a machine")
        return Downtime(machine=name, start=moment(start), end=moment(end))

    def add_downtime(
        self, machine: str, start: float, end: float, reason: str | None = None
    ) -> StoredDowntime:
        """The same downtime again changes nothing."""
        machine = self.checked_downtime(machine, start, end).machine
        with self._queue.writing() as connection:
            if same := downtime.find(connection, machine, start, end):
                return same
            self._queue.enqueue(connection, f"Downtime was entered for {machine}.")
            return downtime.add(connection, machine, start, end, reason)

    def remove_downtime(self, downtime_id: int) -> bool:
        """False if there is none with this id."""
        with self._queue.writing() as connection:
            if removed := downtime.remove(connection, downtime_id):
                self._queue.enqueue(connection, f"Downtime was removed for {removed.machine}.")
        return removed is not None

    def finish_maintenance(self, machine: str) -> None:
        with self._queue.writing() as connection:
            was_out = stoppages.end(connection, machine, self._queue.clock())
            if was_out or self._tables.stored or self._has_slot(machine):
                self._bring_back(connection, machine, f"Maintenance of {machine} is finished.")

    def end_stoppage(self, machine: str) -> bool:
        """Say that a machine is back without maintenance. False if it was not out."""
        with self._queue.writing() as connection:
            if was_out := stoppages.end(connection, machine, self._queue.clock()):
                self._bring_back(connection, machine, f"{machine} is back at work.")
        return was_out

    def withdraw_stoppages(self, machine: str, alerts: Collection[int]) -> None:
        """These alerts were false, so the machine is back, unless another one stops it."""
        with self._queue.writing() as connection:
            if stoppages.withdraw(connection, alerts, self._queue.clock()) and not any(
                each.machine == machine for each in stoppages.standing(connection)
            ):
                self._bring_back(connection, machine, f"Nothing was wrong with {machine}.")

    def report(self, report: Report) -> Report:
        with self._queue.writing() as connection:
            order = self._order(report.order, report.step)
            if report.made > (most := order.quantity_at(report.step)):
                raise InputError(
                    f"quantity: Order {order.name} is for {most:,.10g} in all. "
                    "Report that much when the step is done, or change the order."
                )
            report = replace(report, order=order.name, at=self._past(report.at))
            known = {(each.order, each.step): each for each in floor.reports(connection)}
            if report != (last := known.get((report.order, report.step))):
                self._require_newer(report.at, last.at if last else None)
                floor.put_report(connection, report)
                self._queue.enqueue(connection, f"Progress was reported on {order.name}.")
        return report

    def count(self, count: Count) -> Count:
        with self._queue.writing() as connection:
            plant, site = self._tables.require_plant(), count.site.strip()
            if site:
                stocks = {each.name: each.stocks for each in plant.customers}
                site = names.require("site", site, stocks, "a customer")
                items = [each.product for each in stocks[site]]
                item = names.require(
                    "item", count.item, items, f"a stock kept at {site}, a customer"
                )
            else:
                items = [*(m.name for m in plant.materials), *(p.name for p in plant.products)]
                item = names.require("item", count.item, items, "a material or a product")
            count = replace(count, site=site, item=item, at=self._past(count.at))
            known = {(each.site, each.item): each for each in floor.counts(connection)}
            if count != (last := known.get((site, item))):
                self._require_newer(count.at, last.at if last else None)
                floor.put_count(connection, count)
                self._queue.enqueue(connection, f"Stock was counted at {site or 'the plant'}.")
        return count

    def checked_pin(self, pin: Pin) -> Pin:
        order = self._order(pin.order, pin.step)
        machine = names.require("machine", pin.machine, self._machine_names(), "a machine")
        return replace(pin, order=order.name, machine=machine)

    def pin(self, pin: Pin) -> int:
        """Gives the id of the plan asked for. Try the pin with `WhatIfs.pinned` first."""
        with self._queue.writing() as connection:
            floor.put_pin(connection, pin := self.checked_pin(pin))
            return self._queue.enqueue(connection, f"Step {pin.step} of {pin.order} was pinned.")

    def unpin(self, order: str, step: int) -> bool:
        """False if the step is not pinned."""
        with self._queue.writing() as connection:
            order = find_name(order, (each.order for each in floor.pins(connection))) or order
            if removed := floor.remove_pin(connection, order, step):
                self._queue.enqueue(connection, f"Step {step} of {order} is no longer pinned.")
        return removed

    def _bring_back(self, connection: Connection, machine: str, reason: str) -> None:
        floor.put_maintained(connection, machine, self._queue.clock())
        self._queue.enqueue(connection, reason)
        self._need_tracker.forget(machine)

    def _has_slot(self, machine: str) -> bool:
        plan = self._queue.plan
        return bool(plan and find_name(machine, (slot.machine for slot in plan.maintenance)))

    def _machine_names(self) -> list[str]:
        return [each.name for each in self._tables.plant.machines]

    def _order(self, name: str, step: int) -> Job:
        """The order, lot, part or batch for stock of this name, which must have this step."""
        plant, jobs = self._tables.require_plant(), self._jobs()
        name = names.require("order", name, jobs, "an order")
        job = jobs[name]
        product = plant.find_product(job.product) if job else None
        if not (job and product and product.steps):
            parts = [
                each.name for each in jobs.values() if each and each.order == name != each.name
            ]
            hint = f" Name one of its parts, such as {quoted(parts[0])}." if parts else ""
            raise InputError(
                f"order: Order {name} comes from stock, is bought or is a kit, and so has no "
                f"steps.{hint}"
            )
        if step not in (numbers := [each.number for each in product.steps]):
            listed = ", ".join(map(str, numbers))
            raise InputError(f"step: Order {name} has no step {step}. Its steps: {listed}.")
        return job

    def _jobs(self) -> dict[str, Job | None]:
        """By name, with None for an order that has no lot.

        An order that the plan in force does not yet know as it is counts as one lot.
        """
        plant, stored = self._tables.plant, self._queue.in_force
        if stored is None or (plan := stored.plan) is None:
            return {each.name: plain_job(each) for each in plant.orders}
        with self._queue.store.read() as connection:
            planned = set(plants.of_plan(connection, stored.id).orders)
        owners = {each.name for each in (*plant.orders, *plan.batches)}
        return (
            dict.fromkeys(each.name for each in plant.orders)
            | {job.name: job for job in jobs_of(plant, plan) if job.order in owners}
            | {each.name: plain_job(each) for each in plant.orders if each not in planned}
        )

    def _past(self, time: datetime) -> datetime:
        now = self._queue.clock()
        if time.timestamp() > now + CLOCK_ERROR_SECONDS:
            raise InputError(f"time: This is in the future. The gateway has {format_time(now)}.")
        return min(time, moment(now))

    def _require_newer(self, time: datetime, last: datetime | None) -> None:
        """A figure from the future was dated by a wrong clock, and gives way."""
        if last and time < last <= moment(self._queue.clock()):
            stood = format_time(last.timestamp())
            raise ConflictError(f"A later figure, of {stood}, stands already.")
