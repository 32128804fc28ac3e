// One operation: its details, moving and pinning it, and reporting its progress.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Button, Dialog, Field, Form } from "../parts/controls.js";
import { Badge, Icon } from "../parts/icon.js";
import { Facts, Failure } from "../parts/layout.js";
import { toast } from "../parts/toasts.js";
import { HOUR, dueTime, fromInput, iso, length, moment, parse, period, toInput } from "../time.js";
import { html, useState } from "../ui.js";
import { number } from "../words.js";
import { hasBegun, nameOf } from "./bars.js";
import { Comparison } from "./figures.js";

const quantityOf = (bar) => bar.stretches.reduce((sum, each) => sum + each.quantity, 0);

/** With a `target`, the operation has just been dropped there. */
export function OperationDialog({ bar, target, canChange, close }) {
  const dropped = target && { ...target, start: iso(target.start), shown: moment(target.start) };
  const [wish, setWish] = useState(dropped);
  const [view, setView] = useState("Details");
  const View = wish ? Pin : { Details, Move, Progress }[view];
  return html`
    <${Dialog} title=${nameOf(bar)} close=${close}>
      <${View} bar=${bar} wish=${wish} setWish=${setWish} setView=${setView} canChange=${canChange} close=${close} />
    <//>`;
}

function Details({ bar, setView, canChange, close }) {
  const { stretches, ending, move } = bar;
  const unpin = () => api.remove("/pins", { order: bar.order, step: bar.step }).then(close);
  const pauses = stretches.length > 1 ? `, in ${stretches.length} stretches` : "";
  return html`
    <div class="stack">
      <${Facts} rows=${[
        ["Makes", `${number(quantityOf(bar))} × ${bar.product}`],
        ["Operation", bar.operation || null],
        ["Machine", bar.machine],
        ["Worker", bar.worker],
        ["Tool", bar.tool],
        ["For the order", bar.serves !== bar.order && bar.serves],
        ["Planned", period(stretches[0].start, stretches.at(-1).end) + pauses],
        ["Moved from", move && `${move.from_machine}, ${moment(parse(move.from_start))}`],
        ["Customer", ending?.customer || null],
        ["Order due", ending?.due && dueTime(parse(ending.due))],
        ["Order ends", ending && moment(parse(ending.end))],
        ["Delivered", ending?.delivered && moment(parse(ending.delivered))],
        ["Lateness", bar.isLate && html`<${Badge} tone="warning" label=${length(ending.late_hours * HOUR)} />`],
      ]} />
      ${ending?.why_late && html`<p class="note warning"><${Icon} name="warning" /><span>${ending.why_late.message}</span></p>`}
      <div class="tools end">
        <${Button} kind="aside" action=${close}>Close<//>
        ${canChange && html`
          ${bar.pinned && html`<${Button} action=${unpin} done="It is free to move, and a new plan follows.">Unpin<//>`}
          <${Button} action=${() => setView("Progress")}>Report progress…<//>
          ${bar.machine && !hasBegun(bar, live.now) && html`
            <${Button} icon="pin" action=${() => setView("Move")}>Move or pin…<//>`}`}
      </div>
    </div>`;
}

function Move({ bar, setWish, close }) {
  const check = ({ machine, start }) => setWish({ machine, start, shown: moment(fromInput(start)) });
  return html`
    <${Form} verb="Check" submit=${check} extra=${html`<${Button} action=${close}>Cancel<//>`}>
      <div class="fields">
        <${Field} label="Machine" name="machine" options=${bar.machines.map((name) => [name, name])}
          initial=${bar.machine} />
        <${Field} label="Start" name="start" type="datetime-local" required
          initial=${toInput(bar.stretches[0].start)} />
      </div>
    <//>`;
}

function Pin({ bar, wish: { machine, start, shown }, close }) {
  const pin = { order: bar.order, step: bar.step, machine, start };
  const { data: trial, error } = useFetched(() => api.post("/pins", pin, { dry_run: true }));
  const starting = trial?.start ? moment(parse(trial.start)) : shown;
  const where = html`<p>To <b>${machine}</b>, starting <b>${starting}</b>.</p>`;
  async function confirm() {
    await api.post("/pins", pin);
    toast(`${nameOf(bar)} is pinned, and a new plan follows.`);
  }
  if (trial?.possible) {
    return html`
      <${Form} verb="Pin it there" submit=${confirm} close=${close}>${where}<${Comparison} ...${trial} /><//>`;
  }
  return html`
    <div class="stack">
      ${where}
      <${Failure} error=${error} />
      ${trial && html`
        <p class="note warning" role="alert">
          <${Icon} name="warning" /><span><b>It cannot go there.</b> ${trial.explanation}</span>
        </p>`}
      ${!trial && !error && html`
        <p class="muted" role="status">Working out what follows…</p><progress aria-label="Checking" />`}
      <div class="tools end"><${Button} action=${close}>Close<//></div>
    </div>`;
}

function Progress({ bar, close }) {
  async function report({ quantity }) {
    await api.post("/progress", { order: bar.order, step: bar.step, quantity });
    toast("The progress is recorded, and a new plan follows.");
  }
  return html`
    <${Form} verb="Report" submit=${report} close=${close}>
      <${Field} label="Made so far, in all" name="quantity" type="number" min="0" required
        hint="Of ${number(quantityOf(bar))} × ${bar.product}. The rest is planned anew." />
    <//>`;
}
