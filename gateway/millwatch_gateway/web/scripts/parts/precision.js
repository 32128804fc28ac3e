// How many of the plant's alerts were right, with the counts that this rests on.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { useLive } from "../live.js";
import { html } from "../ui.js";
import { number } from "../words.js";
import { Facts, Failure, Panel } from "./layout.js";
import { OUTCOMES } from "./outcome.js";

/** @typedef {{confirmed: number, normal: number, unknown: number, precision: number | null}} Counts */

const FEWEST_FOR_A_SHARE = 10; // with fewer, one more alert would move it by over 10 points

function inWords(/** @type {Counts} */ { confirmed, normal, precision }) {
  const checked = confirmed + normal;
  if (precision == null) return "No alert has a known outcome yet.";
  if (checked < FEWEST_FOR_A_SHARE) {
    return `Alerts that were right: ${confirmed} of the ${checked} with a known outcome. That is too few to judge by.`;
  }
  return `${Math.round(100 * precision)}% of alerts were right: ${number(confirmed)} of the ${number(checked)} with a known outcome.`;
}

/** @param {{machine?: string}} props */
export function Precision({ machine }) {
  const { alertChanges } = useLive("alertChanges");
  const load = () => api.get("/alert-outcomes", machine ? { machine } : {});
  /** @type {{data?: Counts & Record<string, any>, error?: Error, isCurrent: boolean}} */
  const { data, error, isCurrent } = useFetched(load, machine ?? "", String(alertChanges));
  if (!data || !isCurrent) return html`<${Failure} error=${error} />`;
  return html`
    <${Panel} title=${machine ? `How often alerts on ${machine} were right` : "How often alerts were right"} name="precision"
      about="Recording maintenance confirms a machine's alerts. You can set or correct an outcome in the history. Alerts about sensors do not count.">
      <p>${inWords(data)}</p>
      <${Facts} rows=${Object.entries(OUTCOMES).map(([outcome, label]) => [label, number(data[outcome])])} />
    <//>`;
}
