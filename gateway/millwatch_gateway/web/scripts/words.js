// Names, units and numbers as people read them.
export const SIGNALS = {
  velocity_mm_s: { name: "Vibration", unit: "mm/s", digits: 2, fromZero: true },
  acceleration_g: { name: "Acceleration", unit: "g", digits: 2, fromZero: true },
  temperature_c: { name: "Temperature", unit: "°C", digits: 1, fromZero: false },
};

export const LINKS = { serial: "USB", mqtt: "Wi-Fi (MQTT)", http: "HTTP", webhook: "Webhook",
  sparkplug: "Sparkplug B", modbus: "Modbus", opcua: "OPC UA" };

export const KINDS = {
  limit: "Over a limit",
  trend: "Rising trend",
  anomaly: "Above normal",
  drop: "Below normal",
  sensor: "Sensor fault",
  offline: "Offline",
};

const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const number = (value) => (Math.abs(value) < 100 ? numbers : wholeNumbers).format(value);
export const level = (signal, value) => value?.toFixed(SIGNALS[signal].digits) ?? "–";
export const measure = (signal, value) => `${level(signal, value)} ${SIGNALS[signal].unit}`;
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

/** " by Night shift", or nothing if no token was used. */
export const by = (name) => (name && name !== "local" ? ` by ${name}` : "");

/** "probe_open" becomes "Probe open". */
export const sentence = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");

/** Puts "Press 2" before "Press 10". */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
