// The spectra of the latest raw burst, with the frequencies at which faults show.
import * as api from "../api.js";
import { useBeat, useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Chart } from "../parts/chart.js";
import { ChangeButton, Segments } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Empty, Failure, Panel } from "../parts/layout.js";
import { moment, parse } from "../time.js";
import { html, memo, useState } from "../ui.js";
import { number, sentence } from "../words.js";

const VIEWS = {
  velocity: { unit: "mm/s", topHz: 500, of: ({ spectrum }) => [spectrum.step_hz, spectrum.velocity_mm_s] },
  acceleration: { unit: "g", topHz: Infinity, of: ({ spectrum }) => [spectrum.step_hz, spectrum.acceleration_g] },
  envelope: { unit: "depth", topHz: Infinity, of: ({ envelope }) => [envelope.step_hz, envelope.depth] },
};
const SOURCES = { given: ", as set", measured: "", estimated: ", found in the spectrum" };
const BEARING_FAULTS = ["outer_race", "inner_race", "bearing"];

export function Spectrum({ machine }) {
  const route = api.path`/machines/${machine.id}/bursts`;
  const query = { sensor: machine.sensor };
  const isAwaited = machine.boards.some((board) => board.burst_requested_at);
  const beat = useBeat(live.tick > 30 ? 5 : 60);
  const newest = useFetched(() => api.get(route, query), "", `${isAwaited} ${beat}`).data?.items;
  const time = newest?.[0]?.time;
  const version = `${time} ${machine.state} ${JSON.stringify(machine.settings)}`;
  const { data: burst, error } = useFetched(() => time && api.get(`${route}/latest`, query), "", version);
  const [chosen, choose] = useState(null);
  const worst = burst?.findings[0];
  const telling = BEARING_FAULTS.includes(worst?.fault) && (worst.frequency_hz ? "envelope" : "acceleration");
  const views = Object.keys(VIEWS).filter((name) => name !== "envelope" || burst?.envelope);
  const view = [chosen, telling, "velocity"].find((name) => views.includes(name));

  const tools = html`
    ${burst && html`<${Segments} label="Spectrum of" value=${view} choose=${choose}
      options=${views.map((name) => [name, sentence(name)])} />`}
    ${machine.boards.length > 0 && html`
      <${ChangeButton} icon="pulse" action=${() => api.post(route, undefined, query)} disabled=${isAwaited}>
        ${isAwaited ? "Waiting for the burst…" : "Take a burst now"}
      <//>`}`;
  const speed = burst?.rpm ? ` · ${number(burst.rpm)} rpm${SOURCES[burst.rpm_source]}` : "";
  const about = burst && `Burst of ${moment(parse(burst.time), live.now)}${speed}`;
  return html`
    <${Panel} title="Spectrum" name="spectrum" about=${about} tools=${tools}>
      <${Failure} error=${error} />
      ${burst && html`<${Examination} burst=${burst} view=${view} />`}
      ${newest?.length === 0 && html`
        <${Empty} title="No burst yet">
          ${machine.boards.length
            ? "The board sends one each hour, and when asked."
            : "Only a millwatch board can send raw samples."}
        <//>`}
    <//>`;
}

/** Multiples of the shaft's speed, of the bearing's impact rates, and any other line that was named. */
function marksOf({ rpm, findings, bpfo, bpfi }) {
  if (!rpm) return [];
  const found = (fault) => findings.find((finding) => finding.fault === fault)?.frequency_hz;
  const race = (name, fault, order) =>
    ({ name, hertz: found(fault) ?? (order * rpm) / 60, about: fault.replace("_", " "), isFound: found(fault) });
  const families = [
    { name: "1×", hertz: rpm / 60, about: "shaft", isFound: ["imbalance", "misalignment", "looseness"].some(found) },
    race("BPFO", "outer_race", bpfo),
    race("BPFI", "inner_race", bpfi),
    { name: "Impacts", hertz: found("bearing"), about: "bearing", isFound: true },
  ];
  return families.filter((family) => family.hertz);
}

const Examination = memo(({ burst, view }) => {
  const { unit, topHz, of } = VIEWS[view];
  const [step, all] = of(burst);
  const marks = marksOf(burst);
  const reach = Math.max(topHz, ...marks.map((mark) => 3.2 * mark.hertz));
  const values = all.filter((_, index) => index * step <= reach);
  const xs = values.map((_, index) => index * step);
  const { reference } = burst;
  const [healthyStep, healthy] = reference && view !== "envelope" ? of(reference) : [1, []];
  const before = healthy.map((value, index) => [index * healthyStep, value]).filter(([hertz]) => hertz <= xs.at(-1));
  const y = [0, 1.35 * Math.max(...values, ...before.map(([, value]) => value)) || 1];
  const notes = [
    ...(burst.findings.length ? [] : ["No fault was named."]),
    ...burst.notes,
    ...(reference ? [] : ["A burst is kept as the reference once the machine runs normally, with no alert."]),
  ];

  function draw(pen) {
    const points = xs.map((hertz, index) => [hertz, values[index]]);
    const toneOf = (mark) => (mark.isFound ? "warning" : "muted");
    for (const mark of marks) {
      for (const multiple of [1, 2, 3]) {
        const line = y.map((edge) => [multiple * mark.hertz, edge]);
        pen.line(line, toneOf(mark), multiple === 1 ? { dash: [5, 3] } : { dash: [1, 4] });
      }
    }
    pen.area([[0, 0], ...points, [xs.at(-1), 0]], "signal-wash");
    pen.line(points, "signal", { width: 1.25 });
    if (before.length) pen.line(before, "reference");
    marks.forEach((mark, row) => pen.label(mark.name, mark.hertz, y[1], toneOf(mark), row));
  }

  return html`
    <figure>
      <figcaption>
        <h3>${sentence(view)} <span class="muted">${unit}</span></h3>
        <span class="muted small">
          ${marks.map(({ name, about, hertz }) => `${name} (${about}) ${hertz.toFixed(1)} Hz`).join(" · ")}
          ${before.length > 0 && `${marks.length ? " · " : ""}Green: reference of ${moment(parse(reference.time), live.now)}`}
        </span>
      </figcaption>
      <${Chart} label="${sentence(view)} spectrum" xUnit="Hz" version=${values} xs=${xs} x=${[0, xs.at(-1)]} y=${y}
        draw=${draw} describe=${(index) => `${xs[index].toFixed(1)} Hz: ${values[index]} ${unit}`} />
    </figure>
    ${burst.findings.map(({ summary, severity, evidence, advice }) => html`
      <p class="note warning"><${Icon} name="warning" /><span><b>${summary}</b> It is ${severity}. ${evidence} ${advice}</span></p>`)}
    ${notes.length > 0 && html`<p class="muted small">${notes.join(" ")}</p>`}`;
});
