// A plan's figures, alone or beside those of another.
import { Figure } from "../parts/layout.js";
import { HOUR, clock, day, length, moment, parse } from "../time.js";
import { html } from "../ui.js";
import { count, number } from "../words.js";

const COMPARED = [
  ["late_orders", "Late orders", number],
  ["late_hours", "Lateness in all", (hours) => (hours ? length(hours * HOUR) : "None")],
  ["end", "Production ends", (end) => (end ? moment(parse(end)) : "–")],
  ["shortage", "Units short", number],
  ["cost", "Cost", number],
];

export function PlanFigures({ plan: { figures, orders, maintenance, deliveries, pickups, start }, currency }) {
  const end = parse(figures.end);
  const slots = maintenance.filter((slot) => parse(slot.end) > parse(start));
  const [next] = slots.toSorted((a, b) => parse(a.start) - parse(b.start));
  const [cost, shortage] = [figures.cost, figures.shortage].map(number);
  const trips = deliveries.length + pickups.length;
  return html`
    <dl class="panel figures">
      <${Figure} label="Late orders" value=${figures.late_orders} unit="of ${orders.length}"
        tone=${figures.late_orders > 0 && "warning"}>
        ${figures.late_orders ? `${length(figures.late_hours * HOUR)} late in all` : "All on time"}
      <//>
      <${Figure} label="Maintenance" value=${slots.length || "None"} unit=${slots.length > 0 && "planned"}>
        ${next && `${next.machine}, ${moment(parse(next.start))}`}
      <//>
      <${Figure} label="Production ends" value=${end ? day(end) : "–"}>${end && `At ${clock(end)}`}<//>
      ${figures.shortage > 0
        ? html`<${Figure} label="Units short" value=${shortage} tone="warning">The plan costs ${cost}<//>`
        : html`<${Figure} label="Cost" value=${cost} unit=${currency}>${trips > 0 && `${count(trips, "trip")}, no customer short`}<//>`}
    </dl>`;
}

/** The figures before and after a change that is only being tried. */
export const Comparison = ({ before, after, summary }) => html`
  <table class="comparison">
    <thead><tr><td></td><th scope="col">Now</th><th scope="col">Then</th></tr></thead>
    <tbody>
      ${COMPARED.map(([field, name, show]) => {
        const [was, will] = [show(before[field]), show(after[field])];
        return html`
          <tr>
            <th scope="row">${name}</th>
            <td>${was}</td>
            <td>${was === will ? html`<span class="muted">The same</span>` : html`<b>${will}</b>`}</td>
          </tr>`;
      })}
    </tbody>
  </table>
  <ul class="sentences">${summary.map((sentence) => html`<li>${sentence}</li>`)}</ul>`;
