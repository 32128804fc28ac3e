// An upload before it is stored: what was read, what was not, and what would be lost.
import { Button, Select } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Table } from "../parts/layout.js";
import { Notes } from "../plan/notes.js";
import { html, useState } from "../ui.js";
import { number } from "../words.js";

/** @typedef {{table: string, their_name: string, our_name: string | null}} Match */
/** @typedef {{name: string, read_as: string | null, samples: string[]}} Column */
/** @typedef {{sheet: string, title: string, table: string | null, rows: number, columns: Column[], choices: string[]}} Sheet */
/** @typedef {Record<string, any>} Account as the upload's route gives it */

const MOST_NAMES = 12;
const MISTAKE_COLUMNS = [
  { name: "Sheet", cell: (/** @type {Account} */ { sheet }) => sheet },
  { name: "Row", cell: (/** @type {Account} */ { row }) => row },
  { name: "Column", cell: (/** @type {Account} */ { column }) => column },
  { name: "Mistake", cell: (/** @type {Account} */ { message }) => message },
];
const ORDER_FIGURES = { added: "New orders", changed: "Changed", removed: "Removed", unchanged: "Unchanged" };

/**
 * @param {{name: string, account: Account, isBusy: boolean, verb: string, match: (matches: Match[]) => void,
 *   confirm: () => unknown, cancel: () => void, children?: unknown}} props
 */
export function Preview({ name, account, isBusy, verb, match, confirm, cancel, children }) {
  const { accepted, mistakes, losses, orders, tables, notes } = account;
  // Those that need a look come first, and none changes its place when a column is matched.
  const [firstSeen] = useState(() => new Set(tables.filter(hasUnread).map((/** @type {Sheet} */ { sheet }) => sheet)));
  const rank = (/** @type {Sheet} */ { sheet }) => (firstSeen.has(sheet) ? 0 : 1);
  const inOrder = tables.toSorted((/** @type {Sheet} */ a, /** @type {Sheet} */ b) => rank(a) - rank(b));
  return html`
    <section class="preview stack" aria-label="Preview" aria-busy=${isBusy}>
      <div>
        <h3>${`Preview of ${name}`}</h3>
        <p class="muted small">Nothing has been changed yet.</p>
      </div>
      ${mistakes.length > 0 && html`<${Mistakes} mistakes=${mistakes} />`}
      ${
        orders &&
        html`
          <dl class="order-figures">
            ${Object.entries(ORDER_FIGURES).map(
              ([field, label]) =>
                html`<div><dt class="muted small">${label}</dt><dd>${number(orders[field])}</dd></div>`,
            )}
          </dl>`
      }
      ${losses.length > 0 && html`<${Losses} losses=${losses} />`}
      ${children}
      <${Notes} notes=${notes} />
      ${
        tables.length > 0 &&
        html`
          <div class="sheets">
            ${inOrder.map((/** @type {Sheet} */ each) => html`<${SheetRead} key=${each.sheet} sheet=${each} match=${match} />`)}
          </div>`
      }
      <div class="tools end">
        <${Button} action=${cancel}>Cancel<//>
        <${Button} kind="primary" disabled=${isBusy || !accepted} action=${confirm}>${verb}<//>
      </div>
    </section>`;
}

/** @param {Sheet} sheet */
const hasUnread = ({ columns }) => columns.some(({ read_as }) => !read_as);

/** @param {{mistakes: Account[]}} props */
function Mistakes({ mistakes }) {
  const title = mistakes.length === 1 ? "There is 1 mistake." : `There are ${number(mistakes.length)} mistakes.`;
  return html`
    <p class="note critical" role="alert">
      <${Icon} name="critical" />
      <span><b>${title}</b> Match a column below, or correct the file and upload it again.</span>
    </p>
    <div class="mistakes long" tabindex="0" role="group" aria-label="Mistakes">
      <${Table} columns=${MISTAKE_COLUMNS} rows=${mistakes} />
    </div>`;
}

/** @param {{names: string[]}} props */
export function Names({ names }) {
  const [isWhole, setWhole] = useState(names.length <= MOST_NAMES);
  return html`
    <ul class="names">
      ${(isWhole ? names : names.slice(0, MOST_NAMES)).map((name) => html`<li>${name}</li>`)}
      ${!isWhole && html`<li><button type="button" onClick=${() => setWhole(true)}>${`Show all ${number(names.length)}`}</button></li>`}
    </ul>`;
}

/** @param {{losses: {kind: string, message: string, names: string[]}[]}} props */
const Losses = ({ losses }) => html`
  <section class="note notes warning" aria-label="What would be lost">
    <${Icon} name="warning" />
    <div>
      <b>What would be lost</b>
      ${losses.map(({ kind, message, names }) => html`<div key=${kind}><p>${message}</p><${Names} names=${names} /></div>`)}
    </div>
  </section>`;

/** @param {{sheet: Sheet, match: (matches: Match[]) => void}} props */
function SheetRead({ sheet: { sheet, title, table, rows, columns, choices }, match }) {
  const unread = columns.filter(({ read_as }) => !read_as).length;
  const [startsOpen] = useState(unread > 0);
  const options = [["", "Not read"], ...choices.map((each) => [each, each])];
  const head = html`
    <b title=${sheet}>${title}</b>
    <span class="muted">${rows === 1 ? "1 row" : `${number(rows)} rows`}</span>`;
  if (!table) {
    const choose = (/** @type {string} */ our_name) => match([{ table: "tables", their_name: title, our_name }]);
    return html`
      <div class="sheet-head">
        ${head}
        <span class="verdict is-unread">This table is not read</span>
        <${Select} label=${`Read the table ${title} as`} options=${options} choose=${choose} />
      </div>`;
  }
  // A column that was read as the same one of ours gives way.
  const chooser = (/** @type {Column} */ column) => (/** @type {string} */ our_name) =>
    match([
      ...columns
        .filter(({ read_as }) => read_as === our_name)
        .map(({ name }) => ({ table, their_name: name, our_name: "" })),
      { table, their_name: column.name, our_name },
    ]);
  const verdicts = ["All columns are read", "1 column is not read"];
  const shown = [
    { name: "Your column", cell: (/** @type {Column} */ { name }) => html`<b>${name || "No heading"}</b>` },
    {
      name: "Holds",
      cell: (/** @type {Column} */ { samples }) => html`<span class="muted">${samples.join(" · ") || "Nothing"}</span>`,
    },
    {
      name: "Read as",
      cell: (/** @type {Column} */ column) =>
        column.name
          ? html`<${Select} label=${`Read ${column.name} as`} value=${column.read_as} options=${options} choose=${chooser(column)} />`
          : "Give it a heading to have it read.",
    },
  ];
  return html`
    <details open=${startsOpen}>
      <summary class="sheet-head">
        ${head}
        <span class="verdict ${unread ? "is-unread" : "muted"}">${verdicts[unread] ?? `${unread} columns are not read`}</span>
      </summary>
      <${Table} columns=${shown} rows=${columns} />
    </details>`;
}
