// One alert, with what can be done about it.
import * as api from "../api.js";
import { sensorOf } from "../condition.js";
import { live, useLive } from "../live.js";
import { machineLink } from "../route.js";
import { ago, moment, parse, roughly } from "../time.js";
import { classes, html } from "../ui.js";
import { KINDS, by, sentence } from "../words.js";
import { ChangeButton, DialogButton, Field, FormDialog } from "./controls.js";
import { Badge, Icon } from "./icon.js";
import { NormalButton, OutcomeButton, OutcomeFact } from "./outcome.js";

const SHELF_HOURS = [[1, "1 hour"], [8, "8 hours"], [24, "1 day"], [168, "1 week"], [720, "30 days"]];

export const AlertList = ({ alerts, showMachine = true }) => html`
  <ul class="alerts">
    ${alerts.map((alert) => html`<${Alert} key=${alert.id} alert=${alert} showMachine=${showMachine} />`)}
  </ul>`;

function Alert({ alert, showMachine }) {
  const isPast = Boolean(alert.cleared_at);
  const sensor = sensorOf(alert, live.machines.get(alert.machine));
  const isNew = !isPast && !alert.acknowledged_at && !alert.shelved_until;
  return html`
    <li class=${classes("alert", alert.severity, isNew && "is-new")} tabindex="-1">
      <${Badge} tone=${isPast || alert.shelved_until ? "muted" : alert.severity}
        icon=${alert.severity} label=${sentence(alert.severity)} />
      <div class="alert-text">
        <h2>
          ${showMachine && html`<a href=${machineLink(alert.machine, sensor)}>${alert.machine}</a>`}
          <span class=${classes(showMachine && "muted kind")}>${KINDS[alert.kind]}${sensor && ` · ${sensor}`}</span>
        </h2>
        <p>${alert.message}</p>
        ${alert.note && html`<p class="quote">${alert.note}</p>`}
        <${Dates} alert=${alert} />
      </div>
      <div class="tools">
        ${!isPast && html`<${Actions} alert=${alert} />`}
        ${alert.outcome && !alert.replaced_by && html`<${isPast ? OutcomeButton : NormalButton} alert=${alert} />`}
      </div>
    </li>`;
}

function Dates({ alert }) {
  const { now } = useLive("now");
  const at = (time) => moment(parse(time), now);
  const raised = parse(alert.raised_at);
  const fact = (icon, text) => html`<span><${Icon} name=${icon} />${text}</span>`;
  const ending = alert.replaced_by ? "Replaced" : "Cleared";
  return html`
    <p class="meta">
      ${fact("bell", `${at(alert.raised_at)} (${ago(raised, now)})`)}
      ${alert.cleared_at
        ? fact("ok", `${ending} after ${roughly(Math.max(0, parse(alert.cleared_at) - raised))}`)
        : [
            alert.maintain_by && fact("wrench", parse(alert.maintain_by) > now
              ? `Maintain by ${at(alert.maintain_by)}` : "Maintain now"),
            alert.shelved_until && fact("shelf", `Shelved${by(alert.shelved_by)} until ${at(alert.shelved_until)}`),
          ]}
      ${alert.acknowledged_at && fact("check", `Acknowledged ${at(alert.acknowledged_at)}${by(alert.acknowledged_by)}`)}
      <${OutcomeFact} alert=${alert} />
    </p>`;
}

function Actions({ alert }) {
  const send = (verb, body) => api.post(`/alerts/${alert.id}/${verb}`, body);
  if (alert.shelved_until) {
    return html`<${ChangeButton} action=${() => send("unshelve")}>Unshelve<//>`;
  }
  const shelve = (close) => html`
    <${FormDialog} title="Shelve this alert" verb="Shelve" close=${close}
      submit=${(values) => send("shelve", values)}>
      <p class="muted">It sends no notifications meanwhile, and returns at once if it gets worse.
        ${" "}Its maintenance stays in the plan.</p>
      <${Field} label="For" name="hours" data-numeric="" options=${SHELF_HOURS} initial="8" />
      <${Field} label="Note" name="note" maxlength="2000" placeholder="Optional" initial=${alert.note} />
    <//>`;
  return html`
    ${!alert.acknowledged_at && html`
      <${ChangeButton} kind="primary" icon="check" action=${() => send("acknowledge")}>Acknowledge<//>`}
    <${DialogButton} dialog=${shelve}>Shelve…<//>`;
}
