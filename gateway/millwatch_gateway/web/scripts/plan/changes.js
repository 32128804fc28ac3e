// The lists under the chart: what changed and why, and machines that are out.
import * as api from "../api.js";
import { Button, ChangeButton } from "../parts/controls.js";
import { Badge, Icon } from "../parts/icon.js";
import { Facts, Panel } from "../parts/layout.js";
import { moment, parse, period } from "../time.js";
import { html } from "../ui.js";
import { count, number } from "../words.js";
import { nameOf } from "./bars.js";

const FIRST_SENTENCES = 8;
const COSTS = {
  lateness: "Lateness",
  changeovers: "Changeovers",
  maintenance: "Maintenance",
  lost_life: "Machine life given up",
  transport: "Transport",
  holding: "Holding stock",
  shortages: "Shortages",
};
const at = (time) => moment(parse(time));
const sentences = (texts) => html`<ul class="sentences">${texts.map((text) => html`<li>${text}</li>`)}</ul>`;

export function Changes({ plan: { reason, difference, costs, dropped_pins } }) {
  const summary = difference?.summary ?? ["There was no plan before it."];
  const rest = summary.slice(FIRST_SENTENCES);
  return html`
    <${Panel} title="What changed, and why" name="changes">
      <p class="note"><${Icon} name="replan" /><span>${reason}</span></p>
      ${dropped_pins.map(({ pin, reason }) => html`
        <p class="note warning">
          <${Icon} name="pin" /><span><b>The pin on ${nameOf(pin)} is dropped.</b> ${reason}</span>
        </p>`)}
      ${sentences(summary.slice(0, FIRST_SENTENCES))}
      ${rest.length > 0 && html`
        <details><summary>${count(rest.length, "more change")}</summary>${sentences(rest)}</details>`}
      ${difference?.customers.length > 0 && html`
        <h3>Customers affected: ${difference.customers.length}</h3>
        <ul class="rows long" tabindex="0">
          ${difference.customers.map(({ customer, effects }) => html`
            <li><div><b>${customer}</b><p class="muted small">${effects.join(" ")}</p></div></li>`)}
        </ul>`}
      <details>
        <summary>What the cost of ${number(costs.total)} is made of</summary>
        <${Facts} rows=${Object.entries(COSTS).map(([part, name]) => [name, number(costs[part])])} />
      </details>
    <//>`;
}

export function Outages({ plan, chart, isInForce }) {
  const downtime = chart.machines.flatMap(({ name, downtime, downtime_in_tables }) =>
    [...downtime, ...downtime_in_tables].map((each) => ({ ...each, machine: name })));
  const rows = [...plan.maintenance, ...downtime]
    .filter((each) => parse(each.end) > parse(plan.start))
    .sort((a, b) => parse(a.start) - parse(b.start));
  const why = ({ end, deadline, urgent, reason }) => {
    if (!deadline) return reason ? `Downtime: ${reason}` : "Downtime";
    if (urgent) return "Maintenance, at once";
    const badge = html`<${Badge} tone="warning" label="Ends later" />`;
    return html`Maintenance, due by ${at(deadline)} ${parse(end) > parse(deadline) && badge}`;
  };
  const calendar = html`
    <${Button} kind="quiet" icon="download"
      action=${() => api.download("/maintenance.ics", "maintenance.ics")}>Calendar<//>`;
  return html`
    <${Panel} title="Maintenance and downtime" tools=${plan.maintenance.length > 0 && isInForce && calendar}>
      ${rows.length === 0 && html`<p class="muted">No machine is out.</p>`}
      <ul class="rows">
        ${rows.map((each) => html`
          <li key="${each.machine} ${each.start} ${each.id}">
            <${Icon} name=${each.deadline ? "wrench" : "stale"} />
            <div>
              <p><b>${each.machine}</b> ${period(parse(each.start), parse(each.end))}</p>
              <p class="muted small">${why(each)}</p>
            </div>
            ${each.id != null && isInForce && html`
              <${ChangeButton} action=${() => api.remove(`/downtime/${each.id}`)} done="The downtime is removed.">Remove<//>`}
          </li>`)}
      </ul>
    <//>`;
}
