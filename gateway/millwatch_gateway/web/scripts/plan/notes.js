// The notes on a plant's tables: what was not read, and what looks like a slip.
import { Icon } from "../parts/icon.js";
import { html } from "../ui.js";

const FIRST = 3;

/** @param {string[]} notes */
const listOf = (notes) => html`<ul class="sentences">${notes.map((note) => html`<li>${note}</li>`)}</ul>`;

/** @param {{notes: string[]}} props */
export function Notes({ notes }) {
  if (notes.length === 0) return null;
  const shown = notes.length > FIRST + 1 ? FIRST : notes.length;
  const rest = notes.slice(shown);
  return html`
    <section class="note notes info" aria-label="Notes on the tables">
      <${Icon} name="info" />
      <div>
        <b>Notes on the tables</b>
        ${listOf(notes.slice(0, shown))}
        ${rest.length > 0 && html`<details><summary>${`${rest.length} more notes`}</summary>${listOf(rest)}</details>`}
      </div>
    </section>`;
}
