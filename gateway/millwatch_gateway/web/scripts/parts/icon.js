// Icons on a 16 by 16 grid. Each state has a shape of its own, so that none rests on colour.
import { html } from "../ui.js";

const CIRCLE = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5z";
const OUTLINES = {
  ok: `${CIRCLE}M5.4 8.2l1.8 1.8 3.4-3.8`,
  info: `${CIRCLE}M8 7.5v3.3M8 5.2v.1`,
  learning: `${CIRCLE}M8 4.8V8l2.1 1.4`,
  stopped: `${CIRCLE}M6.5 6v4M9.5 6v4`,
  unknown: `${CIRCLE}M5.5 8h5`,
  stale: `${CIRCLE}M3.6 3.6l8.8 8.8`,
  theme: `${CIRCLE}M8 2v12M8 5l2.6-2.4M8 8.3l4.6-4.3M8 11.6l6-5.6`,
  plant: "M2 13.5v-7l4 2.2V6.5l4 2.2V2.5h4v11z",
  bell: "M3 11.5c.8-1 1.2-2.3 1.2-5a3.8 3.8 0 0 1 7.6 0c0 2.7.4 4 1.2 5zM6.7 14h2.6",
  plan: "M2 3.5h7M5 8h9M3.5 12.5h6",
  sliders: "M2 4.5h6.5M12 4.5h2M2 11.5h2M7.5 11.5H14M10.2 2.7v3.6M5.8 9.7v3.6",
  wrench: "M9.8 2.2a3.6 3.6 0 0 0-3 4.9l-4.4 4.4a1.4 1.4 0 0 0 2.1 2.1l4.4-4.4a3.6 3.6 0 0 0 4.9-4l-2.2 2.2-2.3-.7-.7-2.3 2.2-2.2z",
  person: "M8 2.2a2.8 2.8 0 1 0 0 5.6a2.8 2.8 0 0 0 0-5.6zM2.7 13.8c.5-2.5 2.5-3.7 5.3-3.7s4.8 1.2 5.3 3.7",
  check: "M3 8.5l3.2 3.2L13 4.5",
  close: "M4 4l8 8M12 4l-8 8",
  plus: "M8 3v10M3 8h10",
  back: "M9.5 3.5L5 8l4.5 4.5",
  download: "M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M2.5 13.5h11",
  upload: "M8 10.5v-8M4.8 5.5L8 2.3l3.2 3.2M2.5 13.5h11",
  print: "M4.5 6V2.5h7V6M4.5 11.5H2V6h12v5.5h-2.5M4.5 9.5h7v4h-7z",
  pulse: "M1.5 8.5h2.8L6 3.5l3.2 9 1.8-5.5.9 1.5h2.6",
  replan: "M13.5 8a5.5 5.5 0 1 1-1.8-4.1M12.5 1.5v3h-3",
  pin: "M5.5 2h5M6.3 2v4L4 9.5h8L9.7 6V2M8 9.5v5",
  shelf: "M13.5 9.5A5.7 5.7 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7z",
  rising: "M2.5 12l11-8M8.5 4h5v5",
  falling: "M2.5 4l11 8M8.5 12h5V7",
  steady: "M2.5 8h11M10 4.5L13.5 8 10 11.5",
};
const SOLIDS = {
  critical: ["M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3z", "M8 4.7v3.9M8 11.2v.1"],
  warning: ["M8 1.9l6.7 11.8H1.3z", "M8 6.2v3.2M8 11.7v.1"],
};

export function Icon({ name }) {
  const [body, mark] = SOLIDS[name] ?? [OUTLINES[name]];
  return html`
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d=${body} class=${mark && "solid"} />${mark && html`<path d=${mark} class="knockout" />`}
    </svg>`;
}

export const Badge = ({ tone, label, icon = tone }) =>
  html`<span class="badge ${tone}"><${Icon} name=${icon} />${label}</span>`;
