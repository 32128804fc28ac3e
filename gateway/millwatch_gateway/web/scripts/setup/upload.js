// Uploads the plant's tables or an export of orders: a preview first, and then the import.
import * as api from "../api.js";
import { Button } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Failure } from "../parts/layout.js";
import { classes, html, useRef, useState } from "../ui.js";
import { Names, Preview } from "./preview.js";

/** @typedef {import("./preview.js").Match} Match */
/** @typedef {import("./preview.js").Account} Account */
/** @typedef {{name: string, files: object[], matches: Match[], removesMissing?: boolean}} Draft */
/** @typedef {{draft?: Draft, account?: Account, error?: unknown, isBusy?: boolean, isDone?: boolean}} State */

const KINDS = {
  plant: {
    route: "/plant",
    button: "Upload a workbook",
    hint: "Or drop it here. CSV files do too, all at once. You see a preview first.",
    verb: "Import",
    done: (/** @type {string} */ name) => `Imported ${name}.`,
  },
  orders: {
    route: "/plant/orders",
    button: "Upload an export of orders",
    hint: "Or drop it here. Progress, pins and the other tables stay.",
    verb: "Refresh the orders",
    done: (/** @type {string} */ name) => `Refreshed the orders from ${name}.`,
  },
};

/** @param {{kind: keyof typeof KINDS, changed: () => void}} props */
export function Upload({ kind, changed }) {
  const { route, button, hint, verb, done } = KINDS[kind];
  const [{ draft, account, error, isBusy, isDone }, setState] = useState(/** @type {State} */ ({}));
  const latest = useRef(/** @type {Draft | null} */ (null)); // the draft whose answer is awaited, so that a slower, older one is not shown

  async function send(/** @type {Draft} */ sent, /** @type {boolean} */ isTrial) {
    const { files, matches, removesMissing } = sent;
    latest.current = sent;
    setState((/** @type {State} */ last) => ({ account: last.account, draft: sent, isBusy: true }));
    const query = { dry_run: isTrial, remove_missing: removesMissing };
    const outcome = await api.put(route, { files, matches }, query).then(
      (answer) => ({ account: answer, isDone: !isTrial }),
      (failure) => ({ error: failure }),
    );
    if (latest.current === sent) setState((/** @type {State} */ last) => ({ ...last, ...outcome, isBusy: false }));
    if (!isTrial) changed();
  }
  async function take(/** @type {File[]} */ chosen) {
    if (chosen.length === 0) return;
    const name = chosen.length === 1 ? chosen[0].name : `${chosen.length} files`;
    setState({ isBusy: true });
    try {
      await send({ name, files: await Promise.all(chosen.map(encoded)), matches: [] }, true);
    } catch (failure) {
      setState({ error: failure });
    }
  }
  function cancel() {
    latest.current = null;
    setState({});
  }

  if (draft && account && !isDone) {
    const match = (/** @type {Match[]} */ more) => send({ ...draft, matches: [...draft.matches, ...more] }, true);
    const choose = (/** @type {boolean} */ removesMissing) => send({ ...draft, removesMissing }, true);
    return html`
      <${Preview} name=${draft.name} account=${account} isBusy=${isBusy} verb=${verb} match=${match}
        confirm=${() => send(draft, false)} cancel=${cancel}>
        <${Missing} names=${account.missing ?? []} isRemoved=${draft.removesMissing} choose=${choose} />
      <//>
      <${Failure} error=${error} />`;
  }
  return html`
    <${DropZone} label=${isBusy ? "Reading…" : button} hint=${hint} isMain=${kind === "plant"} isBusy=${isBusy} take=${take} />
    <${Failure} error=${error} />
    ${
      isDone &&
      draft &&
      html`
        <p class="note" role="status">
          <${Icon} name="ok" />
          <span>
            <b>${done(draft.name)}</b> ${account?.plan ? "A new plan follows." : "No order has changed."}
            ${" "}<a href="#/plan">See the plan</a>
          </span>
        </p>`
    }`;
}

/** @param {{names: string[], isRemoved?: boolean, choose: (isRemoved: boolean) => void}} props */
function Missing({ names, isRemoved = false, choose }) {
  if (names.length === 0) return null;
  return html`
    <section class="note notes" aria-label="Orders that the file lacks">
      <${Icon} name="unknown" />
      <div>
        <b>Orders that the file lacks</b>
        <${Names} names=${names} />
        <label class="choice">
          <input type="checkbox" checked=${isRemoved} onChange=${() => choose(!isRemoved)} />
          Remove these orders. Otherwise they stay in the plan.
        </label>
      </div>
    </section>`;
}

/** @param {{label: string, hint: string, isMain: boolean, isBusy: boolean, take: (files: File[]) => void}} props */
function DropZone({ label, hint, isMain, isBusy, take }) {
  const [isOver, setOver] = useState(false);
  const picker = useRef(/** @type {any} */ (null));
  function pick() {
    take([...picker.current.files]);
    picker.current.value = ""; // so that the same file, once corrected, can be chosen again
  }
  function drag(/** @type {DragEvent} */ event) {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") take(Array.from(event.dataTransfer?.files ?? []));
  }
  return html`
    <div class=${classes("drop", isOver && "is-over")} onDragOver=${drag} onDragLeave=${drag} onDrop=${drag}>
      <input type="file" ref=${picker} hidden multiple=${isMain} accept=".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.zip" onChange=${pick} />
      <${Button} kind=${isMain && "primary"} icon="upload" disabled=${isBusy} action=${() => picker.current.click()}>${label}<//>
      <p class="muted small">${hint}</p>
    </div>`;
}

/** @param {File} file */
const encoded = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: String(reader.result).split(",")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
