// Draws the Gantt chart. Everything is placed in percent, so a zoom changes only one width.
import { live, useLive } from "../live.js";
import { Icon } from "../parts/icon.js";
import { machineLink } from "../route.js";
import { DAY, HOUR, clock, date, day, moment, parse, period, ticks } from "../time.js";
import { classes, html, memo, useLayoutEffect, useMemo, useRef, useState } from "../ui.js";
import { describe, marksOf, workOf } from "./bars.js";
import { useMoving } from "./moving.js";
import { Changeover, Heading } from "./resources.js";

const HOUR_STEPS = [1, 2, 3, 6, 12].map((hours) => hours * HOUR);
const HOUR_LABEL_REM = 3.2;
const DAY_LABEL_REM = 5.5;
const LETTER_REM = 0.46;
const PRINTED_REM = 55;

export function Gantt({ layout, zoom, plant, canMove, target, open }) {
  const scroller = useRef();
  const span = layout.end - layout.start;
  const visible = Math.min(zoom, span);
  const [widthRem, setWidthRem] = useState(() => Math.max(15, innerWidth / 16 - 15));
  const remSeconds = visible / widthRem;
  const { current, held, handlers } = useMoving({ layout, scroller, visible, canMove, open });
  const ghost = held ?? target;
  const place = useMemo(() => {
    const percent = (seconds) => `${((100 * seconds) / span).toFixed(4)}%`;
    return (start, end = start) => ({ left: percent(start - layout.start), width: percent(end - start) });
  }, [layout]);

  useLayoutEffect(() => {
    const element = scroller.current;
    const resize = new ResizeObserver(() => {
      const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
      setWidthRem(Math.max(1, Math.round((element.clientWidth - element.querySelector(".name").offsetWidth) / rem)));
    });
    resize.observe(element);
    return () => resize.disconnect();
  }, []);
  useSteadyScroll(scroller, layout, visible, widthRem);

  const focusable = current ?? layout.rows.flatMap((row) => row.bars).find((bar) => bar.end > live.now)
    ?? layout.byKey.values().next().value;
  return html`
    <div class=${classes("gantt", held && "is-moving")} ref=${scroller} tabindex="-1" role="application"
      aria-label="Gantt chart" aria-describedby="gantt-keys" ...${handlers}>
      <div class="sheet" style=${{ "--screens": String(span / visible) }}>
        <${Axis} layout=${layout} place=${place} remSeconds=${remSeconds} />
        ${layout.rows.map((row) => html`
          <${Row} key=${row.key ?? row.name} row=${row} place=${place} order=${current?.serves}
            monitored=${!row.kind && plant.machines.find(({ name }) => name === row.name)?.monitored_as}
            letterSeconds=${LETTER_REM * remSeconds}
            isBarred=${Boolean(ghost) && !row.kind && !ghost.bar.machines.includes(row.name)}
            focusable=${row.bars.includes(focusable) && focusable}
            ghost=${!row.kind && ghost?.target.machine === row.name && ghost} />`)}
        <${Overlay} layout=${layout} place=${place} />
      </div>
    </div>
    <p class="unseen" role="status">${held && `${held.target.machine}, ${moment(held.target.start)}`}</p>`;
}

/** Starts just before the present, and keeps the left edge's time through a zoom or a new plan. */
function useSteadyScroll(scroller, layout, visible, width) {
  const edge = useRef(null);
  useLayoutEffect(() => {
    const element = scroller.current;
    const scale = () => element.querySelector(".track").offsetWidth / (layout.end - layout.start);
    const isInside = live.now < layout.end;
    const wanted = edge.current ?? (isInside ? live.now - visible / 8 : layout.start);
    element.scrollLeft = (wanted - layout.start) * scale();
    const placed = element.scrollLeft;
    const note = () => {
      if (element.scrollLeft !== placed) edge.current = layout.start + element.scrollLeft / scale();
    };
    element.addEventListener("scroll", note, { passive: true });
    return () => element.removeEventListener("scroll", note);
  }, [layout, visible, width]);
}

const Axis = memo(({ layout: { start, end }, place, remSeconds }) => {
  const step = HOUR_STEPS.find((each) => each / remSeconds >= HOUR_LABEL_REM);
  const days = ticks(start, end, DAY);
  const label = DAY / remSeconds >= DAY_LABEL_REM ? day : date;
  const stride = (seconds) => Math.ceil((0.7 * DAY_LABEL_REM * seconds) / DAY);
  const [onScreen, onPaper] = [stride(remSeconds), stride((end - start) / PRINTED_REM)];
  return html`
    <div class="row axis" aria-hidden="true">
      <div class="name"></div>
      <div class="track">
        ${days.map((time, index) => html`
          <div class=${classes("day", index % onScreen && "paper-only", index % onPaper && "screen-only")}
            style=${place(time, Math.min(end, days[index + onScreen] ?? end))}><b>${label(time)}</b></div>`)}
        ${step && ticks(start, end - step / 2, step).map((time) => html`
          <span class="hour screen-only" style=${{ left: place(time).left }}>${clock(time)}</span>`)}
      </div>
    </div>`;
});

const Row = memo(({ row, place, order, monitored, letterSeconds, isBarred, focusable, ghost }) => {
  const at = ({ start, end }) => place(start, end);
  const lettersIn = ({ start, end }) => Math.floor((end - start) / letterSeconds - 0.8);
  const outage = (kind, icon, name) => (each) => {
    const label = `${name} of ${row.name}, ${period(each.start, each.end)}${each.reason ? `. ${each.reason}` : ""}`;
    return html`
      <div class="block ${kind}" style=${at(each)} role="img" aria-label=${label} title=${label}>
        ${icon && html`<${Icon} name=${icon} />`}${lettersIn(each) > name.length + 1 && name}
      </div>`;
  };
  return html`
    ${row.heading && html`<${Heading} heading=${row.heading} />`}
    <div class=${classes("row", isBarred && "is-barred", row.lane && "is-lane")} data-machine=${row.kind ? null : row.name}>
      <div class="name" title=${row.name}>
        ${monitored
          ? html`<a href=${machineLink(monitored)} tabindex="-1">${row.name}</a>`
          : html`<span>${row.lane ? "" : row.name}</span>`}
      </div>
      <div class="track">
        ${row.closed.map((each) => html`<div class="closed" style=${at(each)}></div>`)}
        ${row.downtime.map(outage("downtime", null, "Downtime"))}
        ${row.maintenance.map(outage("maintenance", "wrench", "Maintenance"))}
        ${row.changeovers.map((each) => html`<${Changeover} changeover=${each} style=${at(each)} />`)}
        ${row.bars.map((bar) => html`
          <div key=${bar.key} data-bar=${bar.key} role="button" tabindex=${bar === focusable ? 0 : -1}
            class=${classes("block work", bar.kind, ...marksOf(bar), bar.serves === order && "related")}
            style=${at(bar)} aria-label=${(bar.label ??= describe(bar))}>
            ${bar.order.length <= lettersIn(bar) ? bar.order : shortened(bar.serves, lettersIn(bar))}
          </div>`)}
        ${focusable && order && focusable.move?.from_machine === row.name && html`
          <div class="block former"
            style=${place(parse(focusable.move.from_start), parse(focusable.move.from_end))}></div>`}
        ${ghost && html`
          <div class="block ghost" style=${place(ghost.target.start, ghost.target.start + workOf(ghost.bar))}>
            <span class=${classes(parseFloat(place(ghost.target.start).left) > 75 && "before")}>
              ${moment(ghost.target.start)}
            </span>
          </div>`}
      </div>
    </div>`;
});

/** Orders' numbers differ at their end, so that end is kept. Other names are cut by the browser. */
function shortened(name, letters) {
  if (letters < Math.min(4, name.length)) return "";
  return name.length > letters && /\d$/.test(name) && !name.includes(" ") ? `…${name.slice(2 - letters)}` : name;
}

function Overlay({ layout, place }) {
  const now = Math.min(useLive("now").now, layout.end);
  return html`
    <div class="overlay" aria-hidden="true">
      ${ticks(layout.start + 1, layout.end, DAY).map((time) => html`<div class="midnight" style=${place(time)}></div>`)}
      ${now > layout.start && html`<div class="past" style=${place(layout.start, now)}></div>`}
    </div>`;
}
