// The Gantt chart's panel: its zoom, its legend, and the dialogs of an operation.
import { Segments } from "../parts/controls.js";
import { Legend, Panel } from "../parts/layout.js";
import { mayChange } from "../session.js";
import { DAY, HOUR } from "../time.js";
import { html, useMemo, useState } from "../ui.js";
import { arrange } from "./bars.js";
import { Gantt } from "./gantt.js";
import { OperationDialog } from "./operation.js";

const ZOOMS = [[8 * HOUR, "Shift"], [DAY, "Day"], [3 * DAY, "3 days"], [7 * DAY, "Week"], [Infinity, "All"]];

export function Schedule({ plan, chart, plant, isInForce }) {
  const layout = useMemo(() => arrange(plan, chart), [plan, chart]);
  const [zoom, setZoom] = useState(() => (innerWidth < 720 ? 8 * HOUR : 3 * DAY));
  const [opened, open] = useState(null);
  const canChange = isInForce && mayChange();
  const about = canChange
    ? "Drag an operation to pin it, or open it for details and progress."
    : mayChange() ? "Only the plan in force can be changed." : "Open an operation for its details.";
  return html`
    <${Panel} title="Production" name="schedule" about=${about}
      tools=${html`<${Segments} label="Zoom" value=${zoom} options=${ZOOMS} choose=${setZoom} />`}>
      <${Gantt} layout=${layout} zoom=${zoom} plant=${plant} canMove=${canChange}
        target=${opened?.target && opened} open=${open} />
      <${Legend} keys=${{
        work: "Operation",
        late: "Late order",
        moved: "Moved since the last plan",
        pinned: "Pinned",
        changeover: plan.changeovers.length > 0 && "Changeover",
        wait: plan.waits.length > 0 && "Wait",
        maintenance: "Maintenance",
        downtime: "Downtime",
        closed: "Outside shifts",
      }} />
      <p class="keys muted" id="gantt-keys">
        Arrow keys go between operations, and Enter opens one. Space picks it up, the arrows move it,
        Space puts it down, and Escape leaves it.
      </p>
      ${opened && html`<${OperationDialog} ...${opened} canChange=${canChange} close=${() => open(null)} />`}
    <//>`;
}
