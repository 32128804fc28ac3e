// The gateways that share the database. A gateway on SQLite has no such panel.
import * as api from "../api.js";
import { useBeat, useFetched } from "../fetching.js";
import { useLive } from "../live.js";
import { DialogButton, FormDialog } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Failure, Panel, Table } from "../parts/layout.js";
import { ago, parse } from "../time.js";
import { html } from "../ui.js";

export function Gateways() {
  const { now } = useLive("now");
  const { data, error, reload } = useFetched(() => api.get("/gateways"), "", useBeat(5));
  if (!data?.items.length) return null;
  const retirement = ({ name }) => (close) => html`
    <${FormDialog} title="Retire this gateway?" verb="Retire" close=${close}
      submit=${() => api.remove(api.path`/gateways/${name}`).then(reload)}>
      <p class="muted"><b>${name}</b> leaves this list. Each of its machines goes to the first gateway that hears it.</p>
    <//>`;
  const columns = [
    { name: "Name", cell: ({ name, is_this }) => html`<b>${name}</b>${is_this && html` <span class="muted">(this one)</span>`}` },
    { name: "Computer", cell: ({ host }) => host },
    { name: "State", cell: state },
    { name: "Machines", cell: ({ machines }) => machines },
    { name: "Started", cell: ({ started_at }) => ago(parse(started_at), now) },
    {
      name: "",
      kind: "actions",
      cell: (gateway) => !gateway.is_running && html`<${DialogButton} dialog=${retirement(gateway)}>Retire…<//>`,
    },
  ];
  return html`
    <${Panel} title="Gateways" about="They share one database. The leader plans and sends the notifications.">
      <${Failure} error=${error} />
      <${Table} columns=${columns} rows=${data.items} keyOf=${({ name }) => name} />
    <//>`;
}

function state({ is_running, leads }) {
  if (!is_running) return html`<${Badge} tone="warning" label="Stopped" />`;
  return html`<${Badge} tone="ok" label=${leads ? "Running, leads" : "Running"} />`;
}
