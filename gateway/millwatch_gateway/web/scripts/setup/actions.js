// Who did what.
import * as api from "../api.js";
import { useBeat, useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Button } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Empty, Failure, Panel, Table } from "../parts/layout.js";
import { moment, parse } from "../time.js";
import { html, useState } from "../ui.js";
import { sentence } from "../words.js";

const FIRST = 10;
const MORE = 100;
const MOST = 10_000; // in a page of the API

const COLUMNS = [
  { name: "When", cell: ({ time }) => moment(parse(time), live.now) },
  { name: "Who", cell: ({ actor, address }) => html`<b>${actor}</b> <span class="muted small">${address ?? "command line"}</span>` },
  { name: "What", cell: what },
  { name: "Details", kind: "details", cell: details },
];

export function Actions({ version }) {
  const [limit, setLimit] = useState(FIRST);
  const { data, error } = useFetched(() => api.get("/actions", { limit }), "", `${version} ${limit} ${useBeat(5)}`);
  return html`
    <${Panel} title="Who did what" about="Every change, newest first. Posted readings appear once an hour.">
      <${Failure} error=${error} />
      ${data && (data.items.length
        ? html`<${Table} columns=${COLUMNS} rows=${data.items} keyOf=${(action) => action.id} />`
        : html`<${Empty} title="Nothing yet">Changes made here or through the API appear in this list.<//>`)}
      ${data?.next && limit + MORE <= MOST && html`
        <p class="more"><${Button} action=${() => setLimit(limit + MORE)}>Show older<//></p>`}
    <//>`;
}

function what({ action, status }) {
  const refusal = status >= 400 && html`<${Badge} tone="warning" label="Refused (${status})" />`;
  return action === "refused" ? refusal : html`${sentence(action)} ${refusal}`;
}

function details({ request, details: values }) {
  const pairs = Object.entries(values).map(([name, value]) => `${name}: ${value}`);
  return html`<span class="muted small">${[request?.replace("/api/v1", ""), ...pairs].filter(Boolean).join(" · ")}</span>`;
}
