// Stock at the end of each day, tightest first.
import { Chart } from "../parts/chart.js";
import { Button, Segments } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Legend, Panel } from "../parts/layout.js";
import { DAY, day, parseDay } from "../time.js";
import { html, memo, useState } from "../ui.js";
import { number } from "../words.js";

const KINDS = { customer: "At customers", plant: "Goods and parts", material: "Materials" };
const PAGE = 6;

const topOf = ({ levels, lowest, highest }) => Math.max(...levels, lowest ?? 0, highest ?? 0) || 1;
const slackOf = (stock) => (Math.min(...stock.levels) - (stock.lowest ?? 0)) / topOf(stock);

export function Stocks({ stocks }) {
  const kinds = Object.entries(KINDS).filter(([kind]) => stocks.some((stock) => stock.kind === kind));
  const [chosen, choose] = useState(null);
  const [limit, setLimit] = useState(PAGE);
  const [kind] = kinds.find(([each]) => each === chosen) ?? kinds[0];
  const sorted = stocks.filter((stock) => stock.kind === kind).sort((a, b) => slackOf(a) - slackOf(b));
  return html`
    <${Panel} title="Stock" name="stocks" about="At the end of each day, tightest first."
      tools=${kinds.length > 1 && html`
        <${Segments} label="Stock of" value=${kind} options=${kinds} choose=${choose} />`}>
      <div class="curves">
        ${sorted.slice(0, limit).map((stock) => html`<${Curve} key="${stock.site} ${stock.item}" stock=${stock} />`)}
      </div>
      <${Legend} keys=${{ signal: "Stock", limit: "Least to keep", band: "Up to the most that fits" }} />
      ${sorted.length > limit && html`
        <div class="tools end">
          <${Button} action=${() => setLimit(limit + 2 * PAGE)}>Show more of the ${sorted.length}<//>
        </div>`}
    <//>`;
}

const Curve = memo(({ stock }) => {
  const { site, item, kind, levels, lowest, highest } = stock;
  const xs = stock.days.map(parseDay);
  const x = [xs[0], Math.max(xs.at(-1), xs[0] + DAY)];
  const name = kind === "customer" ? site : item;

  function draw(pen) {
    const level = (value) => x.map((edge) => [edge, value]);
    if (highest) pen.area([...level(lowest ?? 0), ...level(highest).reverse()], "band");
    if (lowest) pen.line(level(lowest), "critical", { dash: [6, 4] });
    pen.line(xs.map((time, index) => [time, levels[index]]), "signal", { width: 1.75 });
  }
  return html`
    <figure>
      <figcaption>
        <h3>${name} ${kind === "customer" && html`<span class="muted">${item}</span>`}</h3>
        ${slackOf(stock) < -1e-6 && html`<${Badge} tone="warning" label="Runs short" />`}
      </figcaption>
      <${Chart} label="Stock of ${name}" isTime version=${stock} xs=${xs} x=${x}
        y=${[Math.min(0, ...levels), 1.08 * topOf(stock)]} draw=${draw}
        describe=${(index) => `${day(xs[index])}: ${number(levels[index])}`} />
    </figure>`;
});
