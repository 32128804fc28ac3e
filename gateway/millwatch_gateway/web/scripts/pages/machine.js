// One machine in full.
import * as api from "../api.js";
import { conditionOf, isStale, limitOf, maintenanceDue, worstFirst } from "../condition.js";
import { useFetched } from "../fetching.js";
import { useLive } from "../live.js";
import { Boards } from "../machine/boards.js";
import { Forecasts } from "../machine/forecasts.js";
import { History } from "../machine/history.js";
import { OperatingState } from "../machine/operating-state.js";
import { Settings } from "../machine/settings.js";
import { Spectrum } from "../machine/spectrum.js";
import { AlertList } from "../parts/alert.js";
import { DialogButton, FormDialog } from "../parts/controls.js";
import { Badge, Icon } from "../parts/icon.js";
import { Empty, Failure, Figure, PageHead } from "../parts/layout.js";
import { toast } from "../parts/toasts.js";
import { Caveats, Context, SensorList } from "../sensors/list.js";
import { SensorTools } from "../sensors/tools.js";
import { UploadLog } from "../sensors/upload.js";
import { hasOwnSettings, seenBy } from "../sensors/views.js";
import { ago, moment, parse } from "../time.js";
import { classes, html } from "../ui.js";
import { LINKS, SIGNALS, level, sentence } from "../words.js";

export default function MachinePage({ id, query }) {
  const live = useLive("machines", "alerts", "now");
  const machine = live.machines.get(id);
  const fetched = useFetched(() => machine && api.getAll(api.path`/machines/${id}/sensors`), id, machine);
  if (!machine) {
    return html`<${Empty} title="There is no machine “${id}”"><a href="#/">Go to the plant</a><//>`;
  }
  const stale = isStale(machine, live);
  const alerts = [...live.alerts.values()].filter((alert) => alert.machine === id).sort(worstFirst);
  const isSeveral = machine.sensors.length > 1;
  const sensors = (fetched.data ?? []).filter((each) => machine.sensors.some((head) => head.id === each.id));
  const named = (name) => sensors.find((each) => each.id === name);
  const sensor = named(query.sensor) ?? named(alerts[0]?.sensor) ?? sensors[0];
  const shown = isSeveral ? sensor && seenBy(machine, sensor) : machine;
  const heard = machine.sensors.some((each) => each.clock_fault)
    ? "dated by a wrong clock"
    : machine.last_reading_at && ago(parse(machine.last_reading_at), live.now);
  const about = heard
    ? [sentence(machine.state), `Last reading ${heard}`, LINKS[machine.link]].filter(Boolean).join(" · ")
    : "It has sent no reading yet.";

  return html`
    <a class="back" href="#/"><${Icon} name="back" />Plant</a>
    <${PageHead} title=${id} about=${about} beside=${html`<${Badge} ...${conditionOf(machine, stale)} />`}>
      <${DialogButton} icon="wrench" dialog=${(close) => html`<${MaintenanceDone} id=${id} close=${close} />`}>
        Maintenance done…
      <//>
      <${UploadLog} machine=${id} />
      <${DialogButton} kind="quiet" dialog=${(close) => html`<${Removal} id=${id} close=${close} />`}>
        Remove machine…
      <//>
    <//>
    <div class="stack">
      ${alerts.length > 0 && html`
        <section class="panel flush" aria-label="Alerts">
          <${AlertList} alerts=${alerts} showMachine=${false} />
        </section>`}
      ${isSeveral && html`<${Failure} error=${fetched.error} />`}
      ${isSeveral && sensor && html`
        <${SensorList} machine=${machine} sensors=${sensors} chosen=${sensor.id} />
        <header class="sensor-head">
          <h2>${sensor.id}</h2>
          <div class="tools"><${SensorTools} key=${sensor.id} machine=${id} sensor=${sensor.id} /></div>
        </header>`}
      ${shown && html`
        <${Caveats} machine=${shown} />
        <${Figures} machine=${shown} stale=${isStale(shown, live)} now=${live.now} />
        <div class="columns" key=${shown.sensor}>
          <div class="stack">
            <${History} machine=${shown} range=${query.range} />
            <${Spectrum} machine=${shown} />
            <${Forecasts} machine=${shown} now=${live.now} />
          </div>
          <div class="stack">
            <${OperatingState} sensor=${shown.sensors[0]} />
            <${Context} machine=${machine} />
            ${sensor && (isSeveral || hasOwnSettings(sensor)) && html`
              <${Settings} machine=${machine} sensor=${sensor} title="This sensor's limits" />`}
            <${Settings} machine=${machine} isBrief=${isSeveral} title=${isSeveral ? "The machine's limits" : undefined} />
            <${Boards} machine=${shown} now=${live.now} />
          </div>
        </div>`}
    </div>`;
}

function Figures({ machine, stale, now }) {
  const due = maintenanceDue(machine, now);
  const context = (signal) => {
    const [band, limit] = [machine.normal[signal], limitOf(machine, signal)];
    if (stale) return "Not current";
    if (machine.last_reading?.[signal] == null) return "Not measured";
    const normal = band ? `Normal ${level(signal, band.normal)}` : "Normal not learned yet";
    return limit == null ? normal : `${normal} · limit ${limit}`;
  };
  return html`
    <dl class=${classes("panel figures", stale && "is-stale")}>
      ${Object.entries(SIGNALS).map(([signal, { name, unit }]) => html`
        <${Figure} label=${name} value=${level(signal, machine.last_reading?.[signal])} unit=${unit}>
          ${context(signal)}
        <//>`)}
      <${Figure} label="Maintenance" value=${due ? sentence(due) : "None due"}>
        ${due && `By ${moment(parse(machine.maintain_by), now)}`}
      <//>
    </dl>`;
}

function Removal({ id, close }) {
  async function remove() {
    await api.remove(api.path`/machines/${id}`);
    toast(`${id} is removed.`);
    location.hash = "#/";
  }
  return html`
    <${FormDialog} title="Remove this machine?" verb="Remove it for good" busy="Removing…" submit=${remove} close=${close}>
      <p class="muted">The settings, readings, hourly history and alerts of <b>${id}</b> are deleted.
        This cannot be undone. The workbook is not changed.</p>
    <//>`;
}

function MaintenanceDone({ id, close }) {
  async function record() {
    await api.post(api.path`/machines/${id}/maintenance`);
    toast(`Maintenance of ${id} is recorded.`);
  }
  return html`
    <${FormDialog} title="Is the maintenance done?" verb="Maintenance is done" submit=${record} close=${close}>
      <p class="muted">The alerts about wear on <b>${id}</b> clear, and its normal is learned anew
        from the next readings. This cannot be undone.</p>
      <p class="muted">Its alerts count as real faults. You can correct that in the history of alerts.</p>
    <//>`;
}
