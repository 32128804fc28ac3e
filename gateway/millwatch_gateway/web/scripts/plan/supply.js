// What to make and what to buy: by when, and for which order.
import { live } from "../live.js";
import { Button } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Panel, Table } from "../parts/layout.js";
import { moment, parse } from "../time.js";
import { html, useState } from "../ui.js";

/** @typedef {Record<string, any>} Row one of a plan's jobs, purchases or goods from stock */

const PAGE = 8;
const MORE = 50;
const quantities = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });

/** @param {string} time */
const at = (time) => moment(parse(time), live.now);
/** @param {string} field @returns {(a: Row, b: Row) => number} */
const byTime = (field) => (a, b) => Date.parse(a[field]) - Date.parse(b[field]);

const QUANTITY = {
  name: "Quantity",
  kind: "number",
  cell: (/** @type {Row} */ row) =>
    html`${quantities.format(row.quantity)} <span class="muted unit">${row.unit}</span>`,
};
const TO_MAKE = [
  {
    name: "Product",
    cell: (/** @type {Row} */ { product, is_part }) =>
      html`<b>${product}</b> ${is_part && html`<span class="muted small">Part</span>`}`,
  },
  QUANTITY,
  { name: "For order", cell: (/** @type {Row} */ { order }) => order },
  { name: "Starts", cell: (/** @type {Row} */ { start }) => (start ? at(start) : "From stock or bought") },
  { name: "Ready", cell: (/** @type {Row} */ { end }) => end && at(end) },
];
const TO_BUY = [
  { name: "Material", cell: (/** @type {Row} */ { material }) => html`<b>${material}</b>` },
  QUANTITY,
  { name: "For orders", cell: (/** @type {Row} */ { orders }) => orders.join(", ") || "Minimum stock" },
  { name: "Supplier", cell: (/** @type {Row} */ { supplier }) => supplier },
  {
    name: "Order by",
    cell: (/** @type {Row} */ { order_by, standing }) =>
      html`${at(order_by)} ${standing && html`<${Badge} ...${standing} />`}`,
  },
  { name: "Arrives", cell: (/** @type {Row} */ { arrives }) => at(arrives) },
];

/** @param {{plan: {start: string, jobs: Row[], from_stock: Row[], purchases: Row[]}, units: Record<string, string>}} props */
export function Supply({ plan, units }) {
  const sinceStart = (/** @type {string} */ time) => Date.parse(time) - Date.parse(plan.start);
  const jobs = plan.jobs.filter(({ end }) => end && sinceStart(end) > 0).sort(byTime("start"));
  const purchases = plan.purchases
    .filter(({ arrives }) => sinceStart(arrives) >= 0)
    .sort(byTime("order_by"))
    .map((each) => ({ ...each, standing: standingOf(sinceStart(each.order_by)) }));
  const unitOf = new Map(Object.entries(units));
  const withUnit = (/** @type {Row} */ row) => ({ ...row, unit: unitOf.get(row.product ?? row.material) });
  const hasSupplier = purchases.some((/** @type {Row} */ { supplier }) => supplier);
  return html`
    <${Listing} title="What to buy" about="The first to be ordered comes first." rows=${purchases.map(withUnit)}
      columns=${TO_BUY.filter(({ name }) => hasSupplier || name !== "Supplier")} />
    <${Listing} title="What to make" about="The first to start comes first." columns=${TO_MAKE}
      rows=${[...jobs, ...plan.from_stock].map(withUnit)} />`;
}

/** A purchase that an earlier plan asked for counts as placed. @param {number} msLeft */
function standingOf(msLeft) {
  if (msLeft < 0) return { tone: "ok", label: "Taken as placed" };
  return msLeft === 0 && { tone: "warning", label: "At once" };
}

/** @param {{title: string, about: string, columns: object[], rows: Row[]}} props */
function Listing({ title, about, columns, rows }) {
  const [limit, setLimit] = useState(PAGE);
  if (rows.length === 0) return null;
  const isCut = rows.length > limit;
  return html`
    <${Panel} title=${title} about=${about} name="supply">
      <${Table} columns=${columns} rows=${rows.slice(0, limit)} />
      ${
        isCut &&
        html`
          <p class="rest muted">
            ${`These are the first ${limit} of ${rows.length}.`}
            <${Button} action=${() => setLimit(limit + MORE)}>Show more<//>
          </p>`
      }
    <//>`;
}
