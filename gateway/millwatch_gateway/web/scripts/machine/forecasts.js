// A machine's past forecasts beside what then happened, and the plant's tally.
import * as api from "../api.js";
import { useBeat, useFetched } from "../fetching.js";
import { useLive } from "../live.js";
import { Button } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Facts, Failure, Panel, Table } from "../parts/layout.js";
import { DAY, moment, parse, period } from "../time.js";
import { html, useState } from "../ui.js";
import { measure, number } from "../words.js";

/**
 * @typedef {object} Forecast as `GET /machines/{id}/forecasts` gives it
 * @property {number} id
 * @property {string} signal
 * @property {number} limit
 * @property {string} made_at
 * @property {string} earliest_at
 * @property {string} latest_at
 * @property {keyof typeof RESULTS | null} result
 * @property {string | null} settled_at
 */

const FIRST_ROWS = 5;
const MORE_ROWS = 20;
const REFRESH_S = 60;
const RESULTS = {
  inside: { tone: "ok", label: "Crossed in the range" },
  before: { tone: "warning", label: "Crossed earlier" },
  after: { tone: "info", label: "Crossed later" },
  not_crossed: { tone: "info", label: "Did not cross" },
  repaired: { tone: "muted", icon: "wrench", label: "Repaired first" },
  withdrawn: { tone: "muted", icon: "stale", label: "Limit or sensor changed" },
  open: { tone: "muted", icon: "learning", label: "Still open" },
};

/** @param {{machine: import("../sensors/views.js").Machine, now: number}} props */
export function Forecasts({ machine: { id, sensor }, now }) {
  const { alertChanges } = useLive("alertChanges");
  const [limit, setLimit] = useState(FIRST_ROWS);
  async function load() {
    const page = await api.get(api.path`/machines/${id}/forecasts`, { limit, ...(sensor && { sensor }) });
    return { ...page, tally: page.items.length > 0 && (await api.get("/forecast-results")) };
  }
  const version = `${alertChanges} ${limit} ${useBeat(REFRESH_S)}`;
  /** @type {{data?: {items: Forecast[], next: string | null, tally: Record<string, number>}, error?: Error, isCurrent: boolean}} */
  const { data, error, isCurrent } = useFetched(load, id, version);
  if (!data?.tally || !isCurrent) return html`<${Failure} error=${error} />`;

  const at = (/** @type {string | null} */ time) => moment(parse(time), now);
  function range(/** @type {Forecast} */ { earliest_at: first, latest_at: last }) {
    const isShort = Number(parse(last)) - Number(parse(first)) < DAY;
    return isShort ? period(parse(first), parse(last)) : `${at(first)} to ${at(last)}`;
  }
  const happened = (/** @type {Forecast} */ { result, settled_at: time }) => html`
    <${Badge} ...${RESULTS[result ?? "open"]} />
    ${time && result !== "not_crossed" && html`<p class="muted small">${at(time)}</p>`}`;
  const columns = [
    { name: "Made", cell: (/** @type {Forecast} */ each) => at(each.made_at) },
    { name: "Limit", cell: (/** @type {Forecast} */ each) => measure(each.signal, each.limit) },
    { name: "Expected", cell: range },
    { name: "What happened", cell: happened },
  ];
  const counts = Object.entries(RESULTS).filter(([result]) => data.tally[result] > 0);
  return html`
    <${Panel} title="Past forecasts" name="forecasts" about="When the limit was to be reached if the machine ran on, and what then happened.">
      <${Table} columns=${columns} rows=${data.items} keyOf=${(/** @type {Forecast} */ each) => each.id} />
      ${data.next && html`<p class="more"><${Button} action=${() => setLimit(limit + MORE_ROWS)}>Show older<//></p>`}
      <h3>All forecasts of the plant</h3>
      <p class="muted small">One failure has several forecasts.</p>
      <${Facts} rows=${counts.map(([result, { label }]) => [label, number(data.tally[result])])} />
    <//>`;
}
