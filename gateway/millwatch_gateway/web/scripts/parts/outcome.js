// How an alert ended, and the buttons that say so.
import * as api from "../api.js";
import { machineLink } from "../route.js";
import { html } from "../ui.js";
import { ChangeButton, DialogButton, Field, FormDialog } from "./controls.js";
import { Icon } from "./icon.js";
import { toast } from "./toasts.js";

/**
 * @typedef {"confirmed" | "normal" | "unknown"} Outcome
 * @typedef {object} Alert as `GET /alerts` gives it
 * @property {number} id
 * @property {string} machine
 * @property {string} sensor
 * @property {string} kind
 * @property {string | null} maintain_by
 * @property {string | null} cleared_at
 * @property {Outcome | null} outcome
 * @property {string | null} outcome_by
 */

export const OUTCOMES = { confirmed: "A real fault", normal: "Nothing was wrong", unknown: "Outcome not known" };

const ICONS = { confirmed: "wrench", normal: "ok", unknown: "unknown" };
const SAID_BY = {
  confirmed: (/** @type {string} */ name) => `A real fault, says ${name}`,
  normal: (/** @type {string} */ name) => `Nothing was wrong, says ${name}`,
  unknown: () => OUTCOMES.unknown,
};
const LEARNED = "This level now counts as normal. If it gets worse, you will be alerted again.";

/** @type {(alert: Alert, outcome: Outcome) => Promise<unknown>} */
const setOutcome = (alert, outcome) => api.put(`/alerts/${alert.id}/outcome`, { outcome });

/** @param {{alert: Alert}} props */
export function OutcomeFact({ alert: { outcome, outcome_by: name, cleared_at: clearedAt } }) {
  if (!outcome || (outcome === "unknown" && !clearedAt)) return null;
  const text = name && name !== "local" ? SAID_BY[outcome](name) : OUTCOMES[outcome];
  return html`<span><${Icon} name=${ICONS[outcome]} />${text}</span>`;
}

/**
 * One tap, unless the alert calls for maintenance. A limit's says where limits are changed.
 * @param {{alert: Alert}} props
 */
export function NormalButton({ alert }) {
  async function learn() {
    await api.post(`/alerts/${alert.id}/normal`);
    toast(LEARNED);
  }
  async function goToLimits() {
    await setOutcome(alert, "normal");
    location.hash = machineLink(alert.machine, alert.sensor);
    toast("The alert stands until you change the limit or class on this page.", "info");
  }
  const ofLimit = (/** @type {() => void} */ close) => html`
    <${FormDialog} title="A limit is never raised by itself" verb="Nothing is wrong" submit=${goToLimits} close=${close}>
      <p class="muted">This alert comes from a limit or an ISO class that was set by hand. If this level is safe, change the limit or class on the machine's page.</p>
      <p class="muted">If you go on, the alert counts as false. It stands until the limit or class is changed.</p>
    <//>`;
  const ofNeed = (/** @type {() => void} */ close) => html`
    <${FormDialog} title="Has the machine been checked?" verb="Nothing is wrong" submit=${learn} close=${close}>
      <p class="muted">This alert calls for maintenance. If you go on, it clears, its maintenance leaves the plan, and this level raises no alert again.</p>
    <//>`;
  if (alert.kind !== "limit" && !alert.maintain_by) {
    return html`<${ChangeButton} action=${learn}>This is normal<//>`;
  }
  return html`<${DialogButton} dialog=${alert.kind === "limit" ? ofLimit : ofNeed}>This is normal…<//>`;
}

/** @param {{alert: Alert}} props */
export function OutcomeButton({ alert }) {
  const submit = (/** @type {{outcome: Outcome}} */ { outcome }) => setOutcome(alert, outcome);
  const dialog = (/** @type {() => void} */ close) => html`
    <${FormDialog} title="How did this alert end?" verb="Save" submit=${submit} close=${close}>
      <${Field} label="Outcome" name="outcome" options=${Object.entries(OUTCOMES)} initial=${alert.outcome} />
      <p class="muted">A level that was learned as normal stays so until the next maintenance.</p>
    <//>`;
  const label = alert.outcome === "unknown" ? "Set outcome…" : "Change outcome…";
  return html`<${DialogButton} dialog=${dialog}>${label}<//>`;
}
