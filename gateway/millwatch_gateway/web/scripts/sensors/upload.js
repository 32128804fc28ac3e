// A logger's file as a sensor's history: first what would be read, then what was stored.
import * as api from "../api.js";
import { signalName, signalValue } from "../inputs/signals.js";
import { live } from "../live.js";
import { Dialog, DialogButton, Field, Form } from "../parts/controls.js";
import { Facts, Panel } from "../parts/layout.js";
import { machineLink } from "../route.js";
import { moment, parse } from "../time.js";
import { html, useState } from "../ui.js";
import { count, number } from "../words.js";

/** @typedef {Record<string, any>} Receipt as the upload's route gives it */

const OPTIONS = [
  ["time", "Time column"],
  ["timezone", "Time zone", "Europe/Berlin"],
  ["vibration", "Vibration column"],
  ["vibration_unit", "Vibration unit", "in/s"],
  ["acceleration", "Acceleration column"],
  ["acceleration_unit", "Acceleration unit", "mg"],
  ["temperature", "Temperature column"],
  ["temperature_unit", "Temperature unit", "F"],
  ["speed", "Speed column"],
  ["load", "Load column"],
  ["current", "Current column"],
  ["power", "Power column"],
  ["ambient", "Room temperature column"],
  ["pick", "Pick one of its sensors"],
  ["date_order", "Date order", "dmy"],
  ["start", "Start, if it has no dates", "2026-03-01 08:00"],
  ["sheet", "Sheet"],
  ["encoding", "Encoding", "cp1252"],
];

/** @param {{machine?: string}} props */
export function UploadLog({ machine }) {
  const dialog = (/** @type {() => void} */ close) =>
    html`<${Dialog} title="Upload a logger's file" close=${close}><${Steps} machine=${machine} close=${close} /><//>`;
  return html`<${DialogButton} icon="upload" dialog=${dialog}>Upload a log…<//>`;
}

export const LoggerFiles = () =>
  html`<${Panel} title="Loggers' files" about="A CSV file or workbook becomes a sensor's history." tools=${html`<${UploadLog} />`} />`;

/** @param {{machine?: string, close: () => void}} props */
function Steps({ machine, close }) {
  const [file, setFile] = useState(/** @type {File | null} */ (null));
  const [{ receipt, link }, setAnswer] = useState(/** @type {{receipt?: Receipt, link?: string}} */ ({}));
  async function send(/** @type {Record<string, string>} */ { machine: id = machine ?? "", sensor, ...options }) {
    const query = { ...options, filename: file?.name, dry_run: !receipt };
    const answer = await api.post(api.path`/machines/${id}/sensors/${sensor}/history`, file, query);
    setAnswer({ receipt: answer, link: machineLink(id, sensor) });
  }
  if (receipt?.stored != null) {
    return html`
      <div class="stack">
        <${Account} receipt=${receipt} />
        <div class="tools end"><a class="button primary" href="${link}&range=year" onClick=${close}>See its history</a></div>
      </div>`;
  }
  const cancel = html`<button type="button" class="button" onClick=${close}>Cancel</button>`;
  return html`
    <${Form} submit=${send} verb=${receipt ? "Store it" : "Check the file"} busy="Reading…" extra=${cancel}>
      <div class="stack" onInput=${() => setAnswer({})}>
        <${Field} label="File" type="file" required onChange=${(/** @type {any} */ event) => setFile(event.target.files[0])} />
        ${!machine && html`<${Field} label="Machine" name="machine" required maxlength="100" />`}
        <${Field} label="Sensor" name="sensor" required maxlength="100" initial="logger" hint="A new name adds a sensor." />
        <details>
          <summary>Columns, units and time zone</summary>
          <div class="fields">
            ${OPTIONS.map(([name, label, example]) => html`<${Field} name=${name} label=${label} placeholder=${example ? `Such as ${example}` : "From the file"} />`)}
          </div>
        </details>
      </div>
      ${receipt && html`<${Account} receipt=${receipt} />`}
    <//>`;
}

/** @param {{receipt: Receipt}} props */
function Account({ receipt }) {
  const { timezone, time, stored } = receipt;
  const at = (/** @type {string} */ iso) => `${moment(parse(iso), live.now)}, ${live.zone}`;
  const signals = Object.entries(receipt.signals).map(([signal, { column, lowest, highest }]) => [
    signalName(signal),
    `“${column.name}” in ${column.unit}: ${signalValue(signal, lowest)} to ${signalValue(signal, highest)}`,
  ]);
  const skipped = receipt.skipped.map(
    (/** @type {Receipt} */ { count: rows, reason, rows: first }) =>
      `Skipped: ${count(rows, "row")} ${reason}${first.length ? `, from row ${first[0]}` : ""}.`,
  );
  const rows = [
    ["Readings", number(receipt.readings)],
    ["Time", `“${time.name}”, in ${timezone}`],
    ["First", at(receipt.first_at)],
    ["Last", at(receipt.last_at)],
    ...signals,
    ["Outcome", stored != null && `${number(stored)} stored, ${number(receipt.judged)} judged`],
    ["Stored before", receipt.repeated > 0 && number(receipt.repeated)],
  ];
  return html`
    <div class="stack" role="status">
      <${Facts} rows=${rows} />
      ${[...skipped, ...receipt.notes].map((note) => html`<p class="note">${note}</p>`)}
    </div>`;
}
