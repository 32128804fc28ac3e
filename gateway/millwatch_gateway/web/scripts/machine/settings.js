// A machine's class, limits and bearing.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { DialogButton, Field, FormDialog } from "../parts/controls.js";
import { Facts, Panel } from "../parts/layout.js";
import { toast } from "../parts/toasts.js";
import { html } from "../ui.js";
import { sentence } from "../words.js";

const BEARING_HINT =
  "In place of BPFO and BPFI: its number (6205-2RS), size in mm (25x52x15), or balls/ball diameter/pitch diameter (9/7.94/39.04).";
const NUMBERS = [
  { name: "velocity_limit_mm_s", label: "Vibration limit", unit: "mm/s", unset: "The class's" },
  { name: "acceleration_limit_g", label: "Acceleration limit", unit: "g", unset: "None" },
  { name: "temperature_limit_c", label: "Temperature limit", unit: "°C", unset: "None" },
  { name: "stopped_below_mm_s", label: "Stopped below", unit: "mm/s", unset: "Learned" },
  { name: "rpm", label: "Shaft speed", unit: "rpm", unset: "From the spectrum" },
  { name: "maintenance_hours", label: "Maintenance takes", unit: "h", unset: "The workbook's" },
  { name: "bearing", label: "Bearing", unit: "", unset: "Unknown", hint: BEARING_HINT },
  { name: "bpfo", label: "BPFO", unit: "per turn", unset: "Unknown" },
  { name: "bpfi", label: "BPFI", unit: "per turn", unset: "Unknown" },
  { name: "offline_after_s", label: "Offline after", unit: "s", unset: "The gateway's" },
];

const nameOf = (id) => sentence(id.replaceAll("-", " "));

/** With a `sensor`, these are its own, and what it lacks is the machine's. */
export function Settings({ machine: { id, settings: shared }, sensor, isBrief, title = "Limits and class" }) {
  const settings = sensor?.settings ?? shared;
  const inherited = (name) => sensor && !settings[name] && sensor.effective_settings[name];
  const numbers = NUMBERS.filter(({ name }) => name in settings).map((each) =>
    inherited(each.name) ? { ...each, unset: `The machine's ${inherited(each.name)} ${each.unit}` } : each);
  const noClass = inherited("machine_class") ? `The machine's ${inherited("machine_class").replaceAll("-", " ")}` : "None";
  const classes = useFetched(() => api.getAll("/machine-classes")).data;
  const listed = numbers.filter(({ name }) => !isBrief || settings[name] != null || name === "maintenance_hours");
  const rows = listed.map(({ name, label, unit, unset }) => {
    if (settings[name] != null) return [label, `${settings[name]} ${unit}`];
    if (settings.bearing && name.startsWith("bpf")) return [label, html`<span class="muted">The bearing's</span>`];
    const isClassless = name === "velocity_limit_mm_s" && !(sensor?.effective_settings ?? settings).machine_class && !inherited(name);
    return [label, html`<span class="muted">${isClassless ? "None" : unset}</span>`];
  });
  const kind = settings.machine_class ? nameOf(settings.machine_class) : html`<span class="muted">${noClass}</span>`;

  async function save(values) {
    await api.put(sensor ? api.path`/machines/${id}/sensors/${sensor.id}` : api.path`/machines/${id}`, { ...settings, ...values });
    toast("The settings are saved.");
  }
  const edit = (close) => html`
    <${FormDialog} title=${title} verb="Save" submit=${save} close=${close}>
      <div class="fields">
        <${Field} wide label="ISO class" name="machine_class" initial=${settings.machine_class}
          hint="Groups are ISO 20816-3: 1 is over 300 kW, 2 is 15 to 300 kW. Class 1 of ISO 10816-1 is up to 15 kW."
          options=${[["", noClass], ...classes.map((each) =>
            [each.id, `${nameOf(each.id)}: warns at ${each.b_c_mm_s}, limit ${each.c_d_mm_s} mm/s`])]} />
        ${numbers.map(({ name, label, unit, unset, hint }) => html`
          <${Field} ...${unit ? { type: "number", min: "0", label: `${label} (${unit})` } : { label, hint, wide: true }} name=${name}
            placeholder=${unset} initial=${settings[name]} />`)}
      </div>
    <//>`;
  return html`
    <${Panel} title=${title} tools=${html`<${DialogButton} dialog=${edit} disabled=${!classes}>Edit…<//>`}>
      <${Facts} rows=${[["ISO class", kind], ...rows]} />
    <//>`;
}
