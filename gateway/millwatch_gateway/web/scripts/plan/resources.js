// The Gantt chart's rows under the machines: waits, workers and tools.
import { parse, period } from "../time.js";
import { groupBy, html } from "../ui.js";

/** @typedef {{start: number, end: number} & Record<string, any>} Bar with its times in seconds */
/** @typedef {Record<string, any>} Chart as the route of a plan's chart gives it */

/** @param {Record<string, any>} each @returns {Bar} */
const timed = (each) => ({ ...each, start: parse(each.start) ?? 0, end: parse(each.end) ?? 0 });

/** @param {Record<string, any>} plan @param {"machine" | "worker"} field */
export const changeoversBy = (plan, field) =>
  groupBy(plan.changeovers.map(timed), (/** @type {Bar} */ each) => each[field]);

/**
 * @param {Record<string, any>} plan
 * @param {Chart} chart
 * @param {Bar[]} bars The stretches of work and the waits, in order of time.
 */
export function resourceRows(plan, chart, bars) {
  const changeovers = changeoversBy(plan, "worker");
  const byWorker = groupBy(bars, (/** @type {Bar} */ bar) => bar.worker);
  const byTool = groupBy(bars, (/** @type {Bar} */ bar) => bar.tool);
  const waits = bars.filter((bar) => !bar.machine);

  const waiting = [...groupBy(waits, (/** @type {Bar} */ bar) => bar.operation || "Wait")].flatMap(([name, own]) =>
    lanesOf("wait", name, own, (bar) => `${bar.order}, step ${bar.step} waits, ${period(bar.start, bar.end)}`),
  );
  const working = chart.workers.flatMap((/** @type {Chart} */ { name, closed }) => {
    const own = (byWorker.get(name) ?? [])
      .map((/** @type {Bar} */ bar) => ({ ...bar, end: parse(bar.worker_until) ?? bar.end }))
      .filter((/** @type {Bar} */ bar) => bar.end > bar.start);
    const label = (/** @type {Bar} */ bar) =>
      `${name} is at ${bar.machine} for ${bar.order}, ${period(bar.start, bar.end)}`;
    return lanesOf("worker", name, own, label).map((row, lane) => ({
      ...row,
      closed: closed.map((/** @type {string[]} */ [start, end]) => timed({ start, end })),
      changeovers: (lane === 0 && changeovers.get(name)) || [],
    }));
  });
  const held = chart.tools.flatMap((/** @type {string} */ name) =>
    lanesOf(
      "tool",
      name,
      byTool.get(name) ?? [],
      (bar) => `${name} is in use for ${bar.order}, ${period(bar.start, bar.end)}`,
    ),
  );
  return [...headed("Waits", waiting), ...headed("Workers", working), ...headed("Tools", held)];
}

/** @param {string} heading @param {object[]} rows */
const headed = (heading, rows) => rows.map((row, index) => (index ? row : { ...row, heading }));

/**
 * As many rows as it takes for no two bars to overlap, and at least one.
 * @param {string} kind @param {string} name @param {Bar[]} bars @param {(bar: Bar) => string} labelOf
 */
function lanesOf(kind, name, bars, labelOf) {
  /** @type {Bar[][]} */
  const lanes = [[]];
  for (const bar of bars) {
    const copy = { ...bar, key: `${kind} ${bar.key}`, kind, label: labelOf(bar) };
    const free = lanes.find((lane) => (lane.at(-1)?.end ?? 0) <= bar.start);
    if (free) free.push(copy);
    else lanes.push([copy]);
  }
  const empty = { maintenance: [], downtime: [], closed: [], changeovers: [] };
  return lanes.map((own, lane) => ({ ...empty, key: `${kind} ${lane} ${name}`, kind, name, lane, bars: own }));
}

/** @param {{heading: string}} props */
export const Heading = ({ heading }) => html`<div class="row heading"><b>${heading}</b></div>`;

/** @param {{changeover: Bar, style: object}} props */
export function Changeover({ changeover: { machine, from_product, to_product, start, end }, style }) {
  const label = `Changeover of ${machine} from ${from_product} to ${to_product}, ${period(start, end)}`;
  return html`<div class="block changeover" style=${style} role="img" aria-label=${label} title=${label}></div>`;
}
