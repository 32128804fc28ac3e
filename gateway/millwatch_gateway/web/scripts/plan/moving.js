// Going between the Gantt chart's bars and moving one, by pointer or by keyboard.
import { live } from "../live.js";
import { toast } from "../parts/toasts.js";
import { mayChange } from "../session.js";
import { DAY, HOUR, MINUTE, snap } from "../time.js";
import { useLayoutEffect, useRef, useState } from "../ui.js";
import { hasBegun, nameOf } from "./bars.js";

const DRAG_FROM_PX = 5;
const EDGE_PX = 40; // a drag this close to the chart's edge scrolls it
const SCROLL_PX = 14;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** `held` is { bar, target: { machine, start } } while a bar is in the air. */
export function useMoving({ layout, scroller, visible, canMove, open }) {
  const [currentKey, setCurrentKey] = useState(null);
  const [held, show] = useState(null);
  const grip = useRef({}).current; // read by events that come before the next drawing
  const step = visible <= DAY ? 15 * MINUTE : HOUR;
  const barOf = ({ target }) => layout.byKey.get(target.closest("[data-bar]")?.dataset.bar);
  const rowIndex = (machine) => layout.rows.findIndex(({ name, kind }) => !kind && name === machine);
  const hold = (bar, target) => show((grip.held = bar && { bar, target }));

  function pickUp(bar) {
    const refusal = !canMove
      ? mayChange() ? "Only the plan in force can be changed." : "Only an operator can change the plan."
      : bar.kind ? "Only work on a machine's row can be moved."
      : hasBegun(bar, live.now) && `${nameOf(bar)} has begun, so it stays where it is.`;
    if (refusal) toast(refusal, "info");
    else hold(bar, { machine: bar.machine, start: bar.start });
  }

  function putDown() {
    const { bar, target } = grip.held;
    if (target.machine !== bar.machine || target.start !== bar.start) open(grip.held);
    hold(null);
  }

  function timeAt(x) {
    const { left, width } = scroller.current.querySelector(".track").getBoundingClientRect();
    return layout.start + ((x - left) / width) * (layout.end - layout.start);
  }

  function follow({ clientX, clientY }) {
    const element = scroller.current;
    const left = element.querySelector(".name").getBoundingClientRect().right;
    if (clientX > element.getBoundingClientRect().right - EDGE_PX) element.scrollLeft += SCROLL_PX;
    if (clientX < left + EDGE_PX) element.scrollLeft -= SCROLL_PX;
    const rows = [...element.querySelectorAll("[data-machine]")];
    const row = rows.find((each) => clientY < each.getBoundingClientRect().bottom) ?? rows.at(-1);
    const start = snap(timeAt(clientX) - grip.press.offset, 15 * MINUTE);
    hold(grip.held.bar, { machine: row.dataset.machine, start });
  }

  function nudge([across, down], isFar) {
    const { bar, target } = grip.held;
    const { name } = layout.rows.filter(({ kind }) => !kind)[rowIndex(target.machine) + down] ?? { name: target.machine };
    const start = across ? snap(target.start + across * step * (isFar ? 8 : 1), step) : target.start;
    hold(bar, { machine: name, start });
  }

  function neighbour(bar, [across, down]) {
    const index = layout.rows.findIndex((row) => row.bars.includes(bar));
    if (across) return layout.rows[index].bars[layout.rows[index].bars.indexOf(bar) + across];
    const beyond = down > 0 ? layout.rows.slice(index + 1) : layout.rows.slice(0, index).reverse();
    const distance = (other) => Math.abs(other.start - bar.start);
    return beyond.find((row) => row.bars.length)?.bars.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  }

  const elementOf = (bar) => scroller.current.querySelector(`[data-bar="${CSS.escape(bar.key)}"]`);

  // A new plan may put the focused bar in another row, and so in another element.
  const current = layout.byKey.get(currentKey);
  const hadFocus = scroller.current?.contains(document.activeElement);
  useLayoutEffect(() => {
    if (hadFocus && current) elementOf(current)?.focus({ preventScroll: true });
  }, [layout]);

  useLayoutEffect(() => {
    const ghost = held && !grip.press && scroller.current.querySelector(".ghost");
    if (ghost) ghost.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [held]);

  const handlers = {
    onfocusin: (event) => setCurrentKey(barOf(event)?.key),
    onfocusout: () => grip.held && !grip.press && hold(null),
    onPointerOver(event) {
      const bar = barOf(event);
      if (bar) event.target.title = bar.label;
    },
    onPointerDown(event) {
      const bar = barOf(event);
      grip.wasDragged = false;
      if (!bar || event.button || event.pointerType === "touch") return; // a finger scrolls
      grip.press = { bar, x: event.clientX, y: event.clientY, offset: timeAt(event.clientX) - bar.start };
    },
    onPointerMove(event) {
      if (!event.buttons) grip.press = null; // it was let go outside the chart
      const { press } = grip;
      if (!press) return;
      if (!grip.wasDragged && Math.hypot(event.clientX - press.x, event.clientY - press.y) > DRAG_FROM_PX) {
        grip.wasDragged = true;
        scroller.current.setPointerCapture(event.pointerId);
        pickUp(press.bar);
      }
      if (grip.held) follow(event);
    },
    onPointerUp() {
      if (grip.press && grip.held) putDown();
      grip.press = null;
    },
    onPointerCancel() {
      grip.press = null;
      hold(null);
    },
    onClick(event) {
      if (barOf(event) && !grip.wasDragged) open({ bar: barOf(event) });
    },
    onKeyDown(event) {
      const [bar, arrow] = [barOf(event), ARROWS[event.key]];
      if (!bar || event.altKey || !(arrow || [" ", "Enter", "Escape"].includes(event.key))) return;
      event.preventDefault();
      if (event.key === "Escape") hold(null);
      else if (grip.held && arrow) nudge(arrow, event.shiftKey);
      else if (grip.held) putDown();
      else if (event.key === " ") pickUp(bar);
      else if (event.key === "Enter") open({ bar });
      else elementOf(neighbour(bar, arrow) ?? bar).focus();
    },
  };
  return { current, held, handlers };
}
