// A plan, arranged for the Gantt chart: a row for each machine, with times in seconds.
import { DAY, parse, period, startOfDay } from "../time.js";
import { groupBy } from "../ui.js";
import { changeoversBy, resourceRows } from "./resources.js";

const stepKey = ({ order, step }) => `${step} ${order}`;
const timed = (thing) => ({ ...thing, start: parse(thing.start), end: parse(thing.end) });

/** A bar is one stretch of work. A step that pauses has several, which share its `stretches`. */
export function arrange(plan, chart) {
  const orders = new Map(plan.orders.map((order) => [order.order, order]));
  const moves = new Map(plan.difference?.moved.map((move) => [stepKey(move), move]));
  const jobs = new Map(plan.jobs.map((job) => [job.name, job]));
  const bars = [...plan.operations, ...plan.waits].map(timed).sort((a, b) => a.start - b.start);
  for (const [key, stretches] of groupBy(bars, stepKey)) {
    stretches.forEach((bar, index) => {
      const { operation, machines = [bar.machine] } = chart.steps[bar.product]?.[bar.step] ?? {};
      const serves = jobs.get(bar.order)?.order ?? bar.order;
      const ending = orders.get(serves);
      const isLate = ending?.late_hours > 0;
      const move = moves.get(key);
      Object.assign(bar, { key: `${index} ${key}`, stretches, operation, machines, ending, serves, isLate, move });
    });
  }
  const barsOf = groupBy(bars, (bar) => bar.machine);
  const slotsOf = groupBy(plan.maintenance.map(timed), (slot) => slot.machine);
  const changeoversOf = changeoversBy(plan, "machine");
  const rows = chart.machines.map(({ name, closed, downtime, downtime_in_tables }) => ({
    name,
    changeovers: changeoversOf.get(name) ?? [],
    bars: barsOf.get(name) ?? [],
    maintenance: slotsOf.get(name) ?? [],
    downtime: [...downtime, ...downtime_in_tables].map(timed),
    closed: closed.map(([start, end]) => timed({ start, end })),
  }));
  rows.push(...resourceRows(plan, chart, bars));
  const start = startOfDay(parse(chart.start));
  const end = Math.max(startOfDay(parse(chart.end) + DAY), start + DAY);
  return { rows, start, end, byKey: new Map(rows.flatMap((row) => row.bars).map((bar) => [bar.key, bar])) };
}

export const nameOf = (bar) => `${bar.order}, step ${bar.step}`;
export const workOf = (bar) => bar.stretches.reduce((sum, each) => sum + each.end - each.start, 0);
export const hasBegun = (bar, now) => bar.stretches[0].start <= now;

export const marksOf = (bar) =>
  [bar.isLate && "late", bar.move && "moved", bar.pinned && "pinned"].filter(Boolean);

export const describe = (bar) =>
  [`${nameOf(bar)} on ${bar.machine}`, period(bar.start, bar.end), ...marksOf(bar)].join(", ");
