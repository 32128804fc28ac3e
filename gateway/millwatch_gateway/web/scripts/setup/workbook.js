// The plant's tables: what they hold, and where they are downloaded and uploaded.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Button } from "../parts/controls.js";
import { Failure, Panel } from "../parts/layout.js";
import { mayChange } from "../session.js";
import { moment, parse } from "../time.js";
import { html, useReducer } from "../ui.js";
import { count } from "../words.js";
import { OrderExports, RememberedColumns } from "./orders.js";
import { Upload } from "./upload.js";

export function Workbook() {
  const [version, changed] = useReducer((last) => last + 1, 0);
  const { data: plant, error } = useFetched(() => api.get("/plant"), "", version);
  const tools = html`
    ${plant?.is_set && html`
      <${Button} icon="download" action=${() => api.download("/plant.xlsx", "plant.xlsx")}>This workbook<//>`}
    <${Button} icon="download" action=${() => api.download("/plant/example.xlsx", "example plant.xlsx")}>
      An example
    <//>`;
  return html`
    <${Panel} title="Workbook" about=${plant && describe(plant)} tools=${tools}>
      ${mayChange() && html`<${Upload} kind="plant" changed=${changed} />`}
      <${Failure} error=${error} />
      <${RememberedColumns} version=${version} />
    <//>
    ${plant?.is_set && html`<${OrderExports} version=${version} changed=${changed} />`}`;
}

function describe({ is_set, name, counts, imported_at }) {
  if (!is_set) return "There is none yet. Start from the example: only machines, routings and orders are required.";
  const sizes = Object.entries(counts).filter(([, n]) => n).map(([things, n]) => count(n, things.slice(0, -1)));
  const when = imported_at ? ` Imported ${moment(parse(imported_at), live.now)}.` : "";
  return `${name || "The plant"}: ${sizes.join(", ")}.${when}`;
}
