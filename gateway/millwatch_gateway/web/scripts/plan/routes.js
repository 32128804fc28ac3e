// A day's deliveries and pick-ups, as a list and on a plain map.
import { live } from "../live.js";
import { Badge } from "../parts/icon.js";
import { Empty, Legend, Panel } from "../parts/layout.js";
import { DAY, clock, date, day, parse, parseDay, weekday } from "../time.js";
import { classes, groupBy, html, useState } from "../ui.js";
import { count, number } from "../words.js";
import { RouteMap } from "./map.js";

export function Routes({ plan, chart }) {
  const trips = [
    ...plan.deliveries.map((trip) => ({ ...trip, kind: "delivery" })),
    ...plan.pickups.map((trip) => ({ ...trip, kind: "pickup" })),
  ].sort((one, other) => parse(one.start) - parse(other.start));
  const several = new Set(trips.filter((trip) => trip.unit > 1).map((trip) => trip.vehicle));
  const byDay = groupBy(trips, (trip) => trip.day);
  const days = [...byDay.keys()].sort();
  const [chosen, choose] = useState(null);
  const [pointed, point] = useState(null);
  const shown = byDay.has(chosen) ? chosen : (days.find((each) => parseDay(each) + DAY > live.now) ?? days.at(-1));
  const today = byDay.get(shown) ?? [];

  return html`
    <${Panel} title="Deliveries and pick-ups" name="routes"
      about=${shown && `${day(parseDay(shown))}: ${count(today.length, "trip")}`}>
      ${plan.shortages.length > 0 && html`
        <details class="shortages">
          <summary><${Badge} tone="warning" label=${count(plan.shortages.length, "shortage")} /></summary>
          <ul class="sentences">${plan.shortages.map(({ message }) => html`<li>${message}</li>`)}</ul>
        </details>`}
      <div class="days" role="group" aria-label="Day">
        ${days.map((each) => html`
          <button key=${each} type="button" aria-pressed=${each === shown} onClick=${() => choose(each)}>
            <span class="muted">${weekday(parseDay(each))}</span>${date(parseDay(each))}
          </button>`)}
      </div>
      <div class="halves">
        <div>
          <${RouteMap} chart=${chart} trips=${today} pointed=${pointed} />
          <${Legend} keys=${{ customer: "Customer", supplier: "Supplier", delivery: "Delivery", pickup: "Pick-up" }} />
        </div>
        <ul class="trips">
          ${today.map((trip, index) => html`
            <li key=${index} class=${classes(pointed === index && "is-pointed")} tabindex="0"
              onPointerEnter=${() => point(index)} onPointerLeave=${() => point(null)}
              onFocus=${() => point(index)} onBlur=${() => point(null)}>
              <${Trip} trip=${trip} isOneOfSeveral=${several.has(trip.vehicle)} />
            </li>`)}
          ${today.length === 0 && html`
            <li><${Empty} title="No trip is planned" /></li>`}
        </ul>
      </div>
    <//>`;
}

const describeLoad = ({ quantity, item, order }) => `${number(quantity)} × ${item}${order ? ` (${order})` : ""}`;

const describeFilling = ({ quantity, item, site }) => `${number(quantity)} × ${item}${site ? ` for ${site}` : ""}`;

function Trip({ trip, isOneOfSeveral }) {
  const { kind, vehicle, unit, start, end, km, weight, stops, rest, compartments } = trip;
  const pause = rest ? [{ arrival: rest.start, note: `Break until ${clock(parse(rest.end))}` }] : [];
  const events = [...pause, ...stops].sort((one, other) => parse(one.arrival) - parse(other.arrival));
  return html`
    <header>
      <h3>
        <i class="key key-${kind}"></i>${vehicle}${isOneOfSeveral && unit && ` ${unit}`}
        <span class="muted">${kind === "pickup" ? "picks up" : "delivers"}${unit && `, trip ${trip.number}`}</span>
      </h3>
      <span class="muted small">
        ${clock(parse(start))} to ${clock(parse(end))} · ${number(km)} km${weight > 0 && ` · ${number(weight)} kg`}
      </span>
    </header>
    ${trip.reload_minutes > 0 && html`
      <p class="muted small">Reloads for ${number(trip.reload_minutes)} min before it leaves</p>`}
    ${compartments.length > 0 && html`
      <ul class="compartments small" aria-label="Compartments">
        ${compartments.map((filling, index) => html`
          <li><b>${index + 1}</b> ${filling ? describeFilling(filling) : html`<span class="muted">empty</span>`}</li>`)}
      </ul>`}
    <ol>
      ${events.map(({ site, arrival, loads = [], note }) => html`
        <li>
          <time class="muted">${clock(parse(arrival))}</time>
          <span class=${classes(note && "muted")}>${note ?? site}</span>
          <span class="loads muted small">${loads.map((load) => html`<span>${describeLoad(load)}</span>`)}</span>
        </li>`)}
    </ol>`;
}
