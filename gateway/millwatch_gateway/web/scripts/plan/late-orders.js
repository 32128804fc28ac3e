// The late orders, each with why it is late and what would help.
import { Badge } from "../parts/icon.js";
import { Panel } from "../parts/layout.js";
import { dueTime, HOUR, length, parse } from "../time.js";
import { html } from "../ui.js";

/** @typedef {Record<string, any>} Order as a plan's `orders` give it */

/** @type {Record<string, string>} */
const CAUSES = {
  too_short: "Too little time",
  machine: "Queue at a machine",
  maintenance: "Maintenance",
  downtime: "Downtime",
  material: "Material",
  part: "Part",
  worker: "Worker",
  tool: "Tool",
  transport: "Transport",
};

/** @param {{plan: {orders: Order[], difference?: {newly_late: Order[]}}}} props */
export function LateOrders({ plan }) {
  const late = plan.orders.filter((order) => order.late_hours > 0).sort((a, b) => b.late_hours - a.late_hours);
  const newly = new Set(plan.difference?.newly_late.map(({ order }) => order));
  return html`
    <${Panel} title="Late orders" about=${late.length > 1 && `${late.length} orders, worst first`}>
      ${late.length === 0 && html`<p class="muted">Every order ends by its due date.</p>`}
      ${
        late.length > 0 &&
        html`
          <ul class="rows long late-orders" tabindex="0">
            ${late.map((each) => html`<${LateOrder} key=${each.order} ...${each} isNew=${newly.has(each.order)} />`)}
          </ul>`
      }
    <//>`;
}

/** @param {Order} order */
function LateOrder({ order, customer, due, late_hours, why_late, isNew }) {
  return html`
    <li>
      <div>
        <p class="late-head">
          <span><b>${order}</b> ${isNew && html`<${Badge} tone="warning" label="New" />`}</span>
          <b>${`${length(late_hours * HOUR)} late`}</b>
        </p>
        <p class="meta">
          ${customer && html`<span>${customer}</span>`}
          <span>${`Due: ${dueTime(parse(due))}`}</span>
          ${why_late && html`<span>${`Cause: ${CAUSES[why_late.cause] ?? why_late.cause}`}</span>`}
        </p>
        ${why_late && html`<p>${why_late.message}</p>`}
      </div>
    </li>`;
}
