// Refreshing the orders from an ERP's export, and the columns that have been matched.
import * as api from "../api.js";
import { useBeat } from "../fetching.js";
import { useFetched } from "../inputs/loading.js";
import { live } from "../live.js";
import { ChangeButton } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Failure, Panel, Table } from "../parts/layout.js";
import { Notes } from "../plan/notes.js";
import { mayChange } from "../session.js";
import { moment, parse } from "../time.js";
import { html } from "../ui.js";
import { Names } from "./preview.js";
import { Upload } from "./upload.js";

/** @typedef {import("./preview.js").Match} Match */

const REFRESH_SECONDS = 5;

/** @param {{version: unknown, changed: () => void}} props */
export function OrderExports({ version, changed }) {
  const { data, error } = useFetched(() => api.get("/plant/orders"), "", `${version} ${useBeat(REFRESH_SECONDS)}`);
  if (!data) return html`<${Failure} error=${error} />`;
  const settle = (/** @type {string} */ verb) => () =>
    api.post("/plant/orders/missing", { [verb]: data.missing }).then(changed);
  return html`
    <${Panel} title="Orders from an ERP" about=${describe(data)}>
      <div class="stack">
        <${Failure} error=${data.problem ? { message: data.problem } : error} />
        ${
          data.missing.length > 0 &&
          html`
            <section class="note notes warning" aria-label="Missing orders">
              <${Icon} name="warning" />
              <div>
                <b>These unfinished orders are no longer in the export. They are still planned.</b>
                <${Names} names=${data.missing} />
                <div class="tools">
                  <${ChangeButton} action=${settle("remove")} done="The orders are removed, and a new plan follows.">Remove them<//>
                  <${ChangeButton} action=${settle("keep")} done="The orders stay.">Keep them<//>
                </div>
              </div>
            </section>`
        }
        <${Notes} notes=${data.notes} />
        ${mayChange() && html`<${Upload} kind="orders" changed=${changed} />`}
      </div>
    <//>`;
}

/** @param {Record<string, any>} state */
function describe({ folder, file, read_at }) {
  if (!folder) return "Upload an export, or have the gateway watch a folder with the setting orders_folder.";
  if (!file) return `The gateway watches ${folder}, and has read no export yet.`;
  return `The gateway watches ${folder}. It last read ${file} on ${moment(parse(read_at), live.now)}.`;
}

/** @param {{version: unknown}} props */
export function RememberedColumns({ version }) {
  const { data, reload } = useFetched(() => api.get("/plant/columns"), "", String(version));
  if (!data?.items.length) return null;
  const forget = (/** @type {Match} */ match) => () =>
    api.patch("/plant/columns", { matches: [{ ...match, our_name: null }] }).then(reload);
  const columns = [
    { name: "Table", cell: (/** @type {Match} */ { table }) => table },
    { name: "Your column", cell: (/** @type {Match} */ { their_name }) => html`<b>${their_name}</b>` },
    { name: "Read as", cell: (/** @type {Match} */ { our_name }) => our_name || "Not read" },
    {
      name: "",
      kind: "actions",
      cell: (/** @type {Match} */ match) => html`<${ChangeButton} kind="quiet" action=${forget(match)}>Forget<//>`,
    },
  ];
  return html`
    <details class="remembered">
      <summary>${`Matched columns: ${data.items.length}`}</summary>
      <${Table} columns=${columns} rows=${data.items} />
    </details>`;
}
