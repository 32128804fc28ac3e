// Uploading the plant's tables, and their mistakes.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Button } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Failure, Panel, Table } from "../parts/layout.js";
import { mayChange } from "../session.js";
import { moment, parse } from "../time.js";
import { classes, html, useRef, useState } from "../ui.js";
import { count } from "../words.js";

const MISTAKE_COLUMNS = [
  { name: "Sheet", cell: ({ sheet }) => sheet },
  { name: "Row", cell: ({ row }) => row },
  { name: "Column", cell: ({ column }) => column },
  { name: "Mistake", cell: ({ message }) => message },
];

export function Workbook() {
  const { data: plant, error, reload } = useFetched(() => api.get("/plant"));
  const [outcome, setOutcome] = useState({});
  const [isOver, setOver] = useState(false);
  const picker = useRef();

  async function take(files) {
    if (files.length === 0) return;
    const name = files.length === 1 ? files[0].name : count(files.length, "file");
    setOutcome({ name, isBusy: true });
    setOutcome({ name, ...(await upload(files).catch((failure) => ({ error: failure }))) });
    reload();
  }
  function pick({ target }) {
    take([...target.files]);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  }
  function drag(event) {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") take([...event.dataTransfer.files]);
  }

  const tools = html`
    ${plant?.is_set && html`
      <${Button} icon="download" action=${() => api.download("/plant.xlsx", "plant.xlsx")}>This workbook<//>`}
    <${Button} icon="download" action=${() => api.download("/plant/example.xlsx", "example plant.xlsx")}>
      An example
    <//>`;
  if (!mayChange()) {
    return html`<${Panel} title="Workbook" about=${plant && describe(plant)} tools=${tools}><${Failure} error=${error} /><//>`;
  }
  return html`
    <${Panel} title="Workbook" about=${plant && describe(plant)} tools=${tools}>
      <div class=${classes("drop", isOver && "is-over")} onDragOver=${drag} onDragLeave=${drag} onDrop=${drag}>
        <input type="file" ref=${picker} hidden multiple accept=".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.zip" onChange=${pick} />
        <${Button} kind="primary" icon="upload" disabled=${outcome.isBusy} action=${() => picker.current.click()}>
          ${outcome.isBusy ? "Checking…" : "Upload a workbook"}
        <//>
        <p class="muted small">Or drop it here. CSV files do too, all at once. A file with mistakes changes nothing.</p>
      </div>
      <${Failure} error=${outcome.error ?? error} />
      ${outcome.accepted && html`
        <p class="note" role="status">
          <${Icon} name="ok" />
          <span><b>Imported ${outcome.name}.</b> A new plan follows. <a href="#/plan">See the plan</a></span>
        </p>`}
      ${outcome.mistakes?.length > 0 && html`
        <p class="note critical" role="alert">
          <${Icon} name="critical" />
          <span><b>${count(outcome.mistakes.length, "mistake")} in ${outcome.name}.</b> Nothing was
            changed. Correct the file and upload it again.</span>
        </p>
        <div class="mistakes"><${Table} columns=${MISTAKE_COLUMNS} rows=${outcome.mistakes} /></div>`}
    <//>`;
}

function describe({ is_set, name, counts, imported_at }) {
  if (!is_set) return "There is none yet. Start from the example: only machines, routings and orders are required.";
  const sizes = Object.entries(counts).filter(([, n]) => n).map(([things, n]) => count(n, things.slice(0, -1)));
  const when = imported_at ? ` Imported ${moment(parse(imported_at), live.now)}.` : "";
  return `${name || "The plant"}: ${sizes.join(", ")}.${when}`;
}

async function upload(files) {
  const isWhole = files.length === 1 && !/\.csv$/i.test(files[0].name);
  const body = isWhole ? files[0] : { files: await Promise.all(files.map(encoded)) };
  const query = isWhole ? { filename: files[0].name } : {};
  const checked = await api.put("/plant", body, { ...query, dry_run: true });
  return checked.accepted ? api.put("/plant", body, query) : checked;
}

const encoded = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
