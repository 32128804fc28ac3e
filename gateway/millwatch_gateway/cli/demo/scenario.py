"""The demo's scenario: starts a bearing's wear, and prints what the gateway then reports."""

import queue
import re
from collections.abc import Iterator

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from millwatch_gateway.api.monitoring.alerts import Alert as AlertView
from millwatch_gateway.api.planning.plan_views import describe_plan
from millwatch_gateway.cli.demo.plant import FITTINGS, LATER_SPEED, STORY_SPEED, WEARING, DemoPlant
from millwatch_gateway.common.clock import moment
from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.model.alert import Alert, AlertEvent
from millwatch_gateway.store.plans import StoredPlan
from millwatch_planner.plant import Difference
from millwatch_planner.plant.plan import Maintenance
from millwatch_simulator.interpreter import describe_interpreter

REPORT_SECONDS = 3600
HEALTHY_HOURS = 5
LONGEST_WEAR_HOURS = 48

_FINDING = re.compile(r"[A-Z][^.]* is likely\.")


class Scenario:
    """Steps through the demo. `advance` prints whatever has happened since its last call."""

    def __init__(self, demo: DemoPlant, console: Console) -> None:
        self.is_told = False
        self._demo, self._gateway, self._console = demo, demo.gateway, console
        self._events: queue.SimpleQueue[AlertEvent] = queue.SimpleQueue()
        self._gateway.changes.on_alert(self._events.put)
        self._alerts: list[Alert] = []
        self._findings: set[str] = set()  # that have been told
        self._plans: list[StoredPlan] = []
        self._next_plan_id = 1
        self._next_report = demo.now() + REPORT_SECONDS
        self._script = self._scenes()

    def introduce(self) -> None:
        plant = self._gateway.planning.plant
        boards = ", ".join(f"{name} ({fitting.link})" for name, fitting in FITTINGS.items())
        self._console.print(f"{plant.name}, simulated", style="bold")
        self._console.print(
            f"{len(plant.machines)} machines, {len(plant.orders)} orders, {len(plant.customers)} "
            f"customers and {len(plant.suppliers)} suppliers. Boards: {boards}. "
            f"{describe_interpreter()} An hour passes in {3600 / STORY_SPEED:g} seconds; "
            f"times are UTC.\nDashboard: {self._demo.url}\n"
        )

    def advance(self) -> None:
        self._demo.check_boards()
        while not self._events.empty():
            self._tell_alert(self._events.get())
        self._tell_plans()
        if not self.is_told and self._demo.now() >= self._next_report:
            self._next_report = self._demo.now() + REPORT_SECONDS
            self._tell_values()
        next(self._script, None)

    def carry_on(self) -> None:
        self._demo.run_at(LATER_SPEED)
        self._console.print(
            f"\nThe plant runs on, now at an hour a minute. Explore it at {self._demo.url}, "
            "and stop it with Ctrl-C.\n"
        )

    def as_json(self) -> dict[str, object]:
        alerts = [AlertView.model_validate(alert, from_attributes=True) for alert in self._alerts]
        plans = [describe_plan(self._gateway.planning, plan) for plan in self._plans]
        return {
            "url": self._demo.url,
            "alerts": [alert.model_dump(mode="json") for alert in alerts],
            "plans": [plan.model_dump(mode="json") for plan in plans],
        }

    def _scenes(self) -> Iterator[None]:
        demo = self._demo
        healthy_until = demo.now() + HEALTHY_HOURS * 3600
        while demo.now() < healthy_until or self._state() != "running":
            yield
        if not self._plans:  # or a slow computer would make every order late before work begins
            self._say("The plant waits for its first plan: a first run compiles the searches.", "")
            demo.run_at(1)
            while not self._plans:
                yield
            demo.run_at(STORY_SPEED)
        demo.start_wear()
        began = demo.now()
        self._say(f"A bearing in {WEARING} starts to fail. The gateway is not told.", "italic")
        while self._slot() is None:
            if not self._alerts and demo.now() - began > LONGEST_WEAR_HOURS * 3600:
                raise OperationError(f"{WEARING} wore for days and no alert was raised.")
            yield
        self.is_told = True
        while (slot := self._slot()) is None or demo.now() < slot.start.timestamp():
            yield
        demo.stop_for_maintenance()
        self._say(f"{WEARING} stops for its maintenance.", "italic")
        while demo.now() < slot.end.timestamp():
            yield
        demo.finish_maintenance()
        self._say(f"{WEARING} has a new bearing, and learns its normal anew.", "italic")

    def _state(self) -> str:
        status = self._gateway.machine(WEARING)
        return status.state if status else "unknown"

    def _is_alerting(self, machine: str) -> bool:
        status = self._gateway.machine(machine)
        return status is not None and status.severity is not None

    def _slot(self) -> Maintenance | None:
        plan = self._plans[-1].plan
        slots = plan.maintenance if plan else ()
        return next((slot for slot in slots if slot.machine == WEARING), None)

    def _tell_values(self) -> None:
        if (status := self._gateway.machine(WEARING)) and (reading := status.last_reading):
            self._say(
                f"{WEARING}: {reading.velocity_mm_s or 0:.2f} mm/s, "
                f"{reading.temperature_c or 0:.1f} C, {status.state.replace('_', ' ')}",
                "dim",
            )

    def _tell_alert(self, event: AlertEvent) -> None:
        alert = event.alert
        findings = set(_FINDING.findall(alert.message)) - self._findings
        self._findings |= findings
        if event.change in ("raised", "escalated"):
            self._alerts.append(alert)
            self._say(f"ALERT ({alert.severity}) {alert.machine}: {alert.message}", "bold yellow")
        elif event.change == "updated" and findings:  # its burst came after the alert
            self._say(f"{alert.machine}: {' '.join(sorted(findings))}", "bold yellow")
        elif event.change == "cleared" and not self._is_alerting(alert.machine):
            self._say(f"{alert.machine} has no alert any more.", "green")

    def _tell_plans(self) -> None:
        stored = self._gateway.planning.get(self._next_plan_id)
        if stored is None or stored.status in ("queued", "running"):
            return
        self._next_plan_id += 1
        if stored.plan is None:
            if not self.is_told:
                raise OperationError(f"Plan {stored.id} failed. {stored.error}")
            self._say(f"Plan {stored.id} failed. {stored.error}", "bold red")
            return
        self._plans.append(stored)
        orders = stored.plan.orders
        late = sum(bool(order.lateness) for order in orders)
        trips = (
            f"{len(stored.plan.deliveries)} delivery and {len(stored.plan.pickups)} pick-up trips"
        )
        self._say(
            f"PLAN {stored.id}: {len(orders)} orders, {late} late, {trips}. {stored.reason}", "bold"
        )
        for sentence in _sentences(stored.difference) if stored.difference else ():
            self._console.print(Padding(Text(sentence), (0, 0, 0, 11), expand=False))

    def _say(self, text: str, style: str) -> None:
        self._console.print(f"{moment(self._demo.now()):%a %H:%M}  {text}", style=style)


def _sentences(difference: Difference) -> Iterator[str]:
    yield from difference.summary
    for change in difference.pickups[:1]:
        yield (
            f"On {change.day:%a} the lorry collects {change.after:,.0f} kg of {change.item} "
            f"at {change.site}, in place of {change.before:,.0f}."
        )
    taken_off = {each.order: each.day for each in difference.deliveries if not each.after}
    for each in difference.deliveries:
        if each.order in taken_off and each.order and not each.before:
            was = taken_off[each.order]
            yield f"Order {each.order} reaches {each.site} on {each.day:%a} in place of {was:%a}."
    worse_off = {each.customer for each in difference.customers}
    if affected := sorted(worse_off | {each.site for each in difference.deliveries}):
        names = ", ".join(sorted(worse_off)) or "none"
        yield f"Customers affected: {', '.join(affected)}. Late or short: {names}."
