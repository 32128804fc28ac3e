// What overtime, one more machine or one more worker would do to the plan, which is left alone.
import * as api from "../api.js";
import { live } from "../live.js";
import { Button, Dialog, Field, Form, Segments } from "../parts/controls.js";
import { HOUR, snap, startOfDay, toInput } from "../time.js";
import { html, useState } from "../ui.js";
import { Comparison } from "./figures.js";

/** @typedef {Record<string, any>} Plant as its summary gives it */
/** @typedef {[string, string[], (name: string) => string]} Choice a field of the request, its values and their label */

/** @param {Plant} plant */
const machinesOf = (plant) => plant.machines.map((/** @type {Plant} */ { name }) => name);

/** A select of names of several kinds, whose value is a part of the request. @param {Choice[]} choices */
const optionsOf = (choices) =>
  choices.flatMap(([field, names, label]) => names.map((name) => [JSON.stringify({ [field]: name }), label(name)]));

/** @param {{start: number, hours: number}} props */
const Span = ({ start, hours }) => html`
  <${Field} label="From" name="start" type="datetime-local" required initial=${toInput(start)} />
  <${Field} label="Until" name="end" type="datetime-local" required initial=${toInput(start + hours * HOUR)} />`;

/** @param {{label: string, choices: Choice[]}} props */
const Subject = ({ label, choices }) =>
  html`<${Field} wide label=${label} name="subject" options=${optionsOf(choices)} />`;

/** The fields of each question, by the end of its route. @type {Record<string, (plant: Plant) => unknown>} */
const QUESTIONS = {
  overtime: (plant) => html`
    <${Subject} label="Who works longer" choices=${[
      ["calendar", plant.calendars, (/** @type {string} */ name) => `All on the calendar ${name}`],
      ["machine", machinesOf(plant), String],
      ["worker", plant.workers, String],
    ]} />
    <${Span} start=${startOfDay(Number(live.now) + 6 * HOUR) + 18 * HOUR} hours=${4} />`,
  machine: (plant) =>
    html`<${Subject} label="One more machine like" choices=${[["like", machinesOf(plant), String]]} />`,
  worker: (plant) => html`
    <${Subject} label="One more worker" choices=${[
      ["like", plant.workers, (/** @type {string} */ name) => `Someone like ${name}`],
      ["skill", plant.skills, (/** @type {string} */ name) => `Someone with the skill ${name}`],
    ]} />`,
  outage: (plant) => html`
    <${Subject} label="Machine that is out" choices=${[["machine", machinesOf(plant), String]]} />
    <${Span} start=${snap(Number(live.now) + HOUR, HOUR)} hours=${24} />`,
};

/** @param {{plant: Plant, close: () => void}} props */
export function WhatIf({ plant, close }) {
  const kinds = [
    plant.calendars.length > 0 && ["overtime", "Overtime"],
    ["machine", "Machine"],
    plant.workers.length > 0 && ["worker", "Worker"],
    ["outage", "Outage"],
  ].filter((each) => each !== false);
  const [kind, setKind] = useState(kinds[0][0]);
  const [tried, setTried] = useState(/** @type {Record<string, any> | null} */ (null));
  async function ask(/** @type {Record<string, string>} */ { subject, ...span }) {
    setTried({ kind, ...(await api.post(`/what-if/${kind}`, { ...JSON.parse(subject), ...span })) });
  }
  return html`
    <${Dialog} title="What if" close=${close}>
      <${Form} key=${kind} verb="Try it" busy="Searching…" submit=${ask} extra=${html`<${Button} action=${close}>Close<//>`}>
        <p class="muted">The change is tried in a copy of the plan. Nothing is stored.</p>
        <${Segments} label="Kind of change" value=${kind} options=${kinds} choose=${setKind} />
        <div class="fields" onInput=${() => setTried(null)}>${QUESTIONS[kind](plant)}</div>
        <div class="stack" role="status">
          ${tried?.kind === kind && html`<${Comparison} ...${tried} summary=${tried.difference.summary} />`}
        </div>
      <//>
    <//>`;
}
