// Alerts that stand, and those that have cleared.
import * as api from "../api.js";
import { SEVERITIES, worstFirst } from "../condition.js";
import { useFetched } from "../fetching.js";
import { useLive } from "../live.js";
import { AlertList } from "../parts/alert.js";
import { Button, ChangeButton, Segments, Select } from "../parts/controls.js";
import { Empty, Failure, PageHead } from "../parts/layout.js";
import { Precision } from "../parts/precision.js";
import { setQuery } from "../route.js";
import { html, useState } from "../ui.js";
import { KINDS, byName, count, sentence } from "../words.js";

const PAGE = 50;
const FILTERS = ["machine", "severity", "kind"];

export default function AlertsPage({ query }) {
  const { alerts, machines } = useLive("alerts", "machines");
  const view = ["shelved", "history"].includes(query.view) ? query.view : "";
  const filters = Object.fromEntries(FILTERS.filter((name) => query[name]).map((name) => [name, query[name]]));
  const matching = [...alerts.values()]
    .filter((alert) => Object.entries(filters).every(([name, value]) => alert[name] === value))
    .sort(worstFirst);
  const shelved = matching.filter((alert) => alert.shelved_until);
  const standing = matching.filter((alert) => !alert.shelved_until);
  const unseen = standing.filter((alert) => !alert.acknowledged_at);
  const views = [
    ["", html`Standing <span class="muted">${standing.length}</span>`],
    ["shelved", html`Shelved <span class="muted">${shelved.length}</span>`],
    ["history", "History"],
  ];
  const filter = (name, all, options) => html`
    <${Select} label=${sentence(name)} value=${query[name]} options=${[["", all], ...options]}
      choose=${(value) => setQuery({ [name]: value })} />`;
  const acknowledgeAll = async () => {
    for (const alert of unseen) await api.post(`/alerts/${alert.id}/acknowledge`);
  };
  const listed = view === "shelved" ? shelved : standing;
  const isFiltered = Object.keys(filters).length > 0;

  return html`
    <${PageHead} title="Alerts" about=${unseen.length
      ? `${count(unseen.length, "alert waits", "alerts wait")} to be acknowledged.`
      : "An alert stands until its cause is gone."}>
      ${view === "" && unseen.length > 1 && html`
        <${ChangeButton} icon="check" action=${acknowledgeAll}>Acknowledge all ${unseen.length}<//>`}
    <//>
    <div class="filters">
      <${Segments} label="View" value=${view} options=${views} choose=${(to) => setQuery({ view: to })} />
      <div class="tools">
        ${filter("machine", "All machines", [...machines.keys()].sort(byName).map((id) => [id, id]))}
        ${filter("severity", "All severities", SEVERITIES.map((each) => [each, sentence(each)]))}
        ${filter("kind", "All kinds", Object.entries(KINDS))}
      </div>
    </div>
    <div class="stack">
    <section class="panel flush" tabindex="-1" aria-label="Alerts">
      ${view === "history"
        ? html`<${History} key=${JSON.stringify(filters)} filters=${filters} />`
        : listed.length
          ? html`<${AlertList} alerts=${listed} />`
          : html`<${Empty} icon="ok"
            title=${isFiltered ? "No alert matches" : `No alert ${view ? "is shelved" : "stands"}`}>
              ${view ? "A shelved alert waits here until its time is over." : "New alerts appear here by themselves."}
            <//>`}
    </section>
    <${Precision} machine=${machines.has(query.machine) ? query.machine : undefined} />
    </div>`;
}

function History({ filters }) {
  const { alertChanges } = useLive("alertChanges");
  const [limit, setLimit] = useState(PAGE);
  const load = () => api.get("/alerts", { ...filters, cleared: true, limit });
  const { data, error } = useFetched(load, "", `${alertChanges} ${limit}`);
  if (!data) return html`<${Failure} error=${error} />`;
  if (data.items.length === 0) {
    return html`<${Empty} title="Nothing in the history">Alerts move here when they clear.<//>`;
  }
  return html`
    <${AlertList} alerts=${data.items} />
    ${data.next && html`<p class="more"><${Button} action=${() => setLimit(limit + PAGE)}>Show older<//></p>`}`;
}
