// When a new order could be ready. The plan is left alone.
import * as api from "../api.js";
import { Button, Dialog, Field, Form } from "../parts/controls.js";
import { Badge, Icon } from "../parts/icon.js";
import { Facts } from "../parts/layout.js";
import { HOUR, length, moment, parse } from "../time.js";
import { html, useState } from "../ui.js";
import { count } from "../words.js";

export function Quote({ plant, close }) {
  const [quote, setQuote] = useState(null);
  const ask = async ({ customer, ...order }) =>
    setQuote(await api.post("/what-if/quote", { ...order, customer: customer ?? "" }));
  const named = (names) => names.map((name) => [name, name]);
  return html`
    <${Dialog} title="Quote an order" close=${close}>
      <${Form} verb="Find its date" busy="Searching…" submit=${ask}
        extra=${html`<${Button} action=${close}>Close<//>`}>
        <p class="muted">The order is tried in a copy of the plan. Nothing is changed.</p>
        <div class="fields" onInput=${() => setQuote(null)}>
          <${Field} label="Product" name="product" options=${named(plant.products)} />
          <${Field} label="Quantity" name="quantity" type="number" min="0" required />
          <${Field} label="Customer" name="customer" options=${[["", "Any other"], ...named(plant.customers)]} />
          <${Field} label="Wanted by" name="due" type="date" />
        </div>
        <div role="status">${quote && html`<${Dates} ...${quote} />`}</div>
      <//>
    <//>`;
}

function Dates({ scheduled_at, delivered_at, estimated_at, similar, delayed, late_hours, why_late }) {
  const at = (time) => time && moment(parse(time));
  const others = delayed.map(({ order }) => order);
  return html`
    <${Facts} rows=${[
      ["Made, by the schedule", delivered_at ? at(scheduled_at) : html`<b>${at(scheduled_at)}</b>`],
      ["Delivered", delivered_at && html`<b>${at(delivered_at)}</b>`],
      ["Late by", late_hours > 0 && html`<${Badge} tone="warning" label=${length(late_hours * HOUR)} />`],
      ["Made, by past orders", estimated_at ? `${at(estimated_at)}, like ${similar[0].order}` : "None is similar"],
      ["Delays", others.length ? `${count(others.length, "order")}: ${others.join(", ")}` : "No other order"],
    ]} />
    ${why_late && html`<p class="note warning"><${Icon} name="warning" /><span>${why_late.message}</span></p>`}`;
}
