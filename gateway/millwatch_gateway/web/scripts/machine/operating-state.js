// The state whose earlier readings a sensor's are judged against.
import { signalName, signalValue } from "../inputs/signals.js";
import { Icon } from "../parts/icon.js";
import { Facts, Panel } from "../parts/layout.js";
import { html } from "../ui.js";
import { number } from "../words.js";

const LEARNING = {
  all: "This state is new, and its normal is still being learned. Until then only the limits apply.",
  heat: "This state is new, and its temperature is still settling. Until then only the temperature's limit applies to it.",
};

/** @type {(signal: string, band: [number, number] | null) => [string, string | null]} */
function range(signal, band) {
  const [low, high] = band?.map((edge) => Number(edge.toPrecision(3))) ?? [];
  return [signalName(signal), band && `${number(low)} to ${signalValue(signal, high)}`];
}

/** @param {{sensor?: import("../sensors/views.js").Sensor}} props */
export function OperatingState({ sensor }) {
  if (!sensor?.operating || ["stopped", "offline"].includes(sensor.state)) return null;
  const { product, speed_rpm: speed, load, load_signal: loadSignal, learning, states } = sensor.operating;
  const rows = [
    ["Product", product],
    range("speed_rpm", speed),
    range(loadSignal ?? "load_percent", load),
    ["States seen", number(states)],
  ];
  const isHeat = learning.every((/** @type {string} */ signal) => signal === "temperature_c");
  return html`
    <${Panel} title="Operating state" about="Readings are judged against earlier ones in this state.">
      <${Facts} rows=${rows} />
      ${learning.length > 0 && html`<p class="note info"><${Icon} name="learning" /><span>${LEARNING[isHeat ? "heat" : "all"]}</span></p>`}
    <//>`;
}
