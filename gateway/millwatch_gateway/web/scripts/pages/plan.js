// The plan: production and maintenance, what changed and why, and the vehicles' routes.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { live, useLive } from "../live.js";
import { Button, ChangeButton, DialogButton, Select } from "../parts/controls.js";
import { Badge } from "../parts/icon.js";
import { Empty, Failure, PageHead } from "../parts/layout.js";
import { Changes, Outages } from "../plan/changes.js";
import { AddDowntime } from "../plan/downtime.js";
import { PlanFigures } from "../plan/figures.js";
import { LateOrders } from "../plan/late-orders.js";
import { Notes } from "../plan/notes.js";
import { Notices } from "../plan/notices.js";
import { Quote } from "../plan/quote.js";
import { Routes } from "../plan/routes.js";
import { Schedule } from "../plan/schedule.js";
import { Stocks } from "../plan/stocks.js";
import { Supply } from "../plan/supply.js";
import { WhatIf } from "../plan/what-if.js";
import { setQuery } from "../route.js";
import { mayChange } from "../session.js";
import { moment, parse } from "../time.js";
import { html, memo } from "../ui.js";
import { by, sentence } from "../words.js";

export default function PlanPage({ query }) {
  const { planChanges } = useLive("planChanges");
  const overview = useFetched(loadOverview, "", planChanges);
  const { heads = [], plant } = overview.data ?? {};
  const done = heads.filter(({ status }) => status === "done");
  const usual = done.find(({ approval }) => approval === "waiting") ?? done.find((each) => each.in_force);
  const wanted = done.find(({ id }) => String(id) === query.plan) ?? usual;
  const { data: shown, error } = useFetched(() => wanted && loadPlan(wanted.id), "", wanted?.id);
  const head = shown && heads.find(({ id }) => id === shown.plan.id);
  const isBusy = heads.some(({ status }) => status === "queued" || status === "running");
  if (!overview.data) return html`<${Failure} error=${overview.error} />`;

  const about = head && describe(head, plant);
  const choose = (id) => setQuery({ plan: id === String(usual?.id) ? "" : id });
  return html`
    <${PageHead} title=${head ? `Plan ${head.id}` : "Plan"} about=${about}
      beside=${head && html`<${Badge} ...${standingOf(head)} />`}>
      ${done.length > 1 && html`
        <${Select} label="Plan to show" value=${wanted?.id} choose=${choose}
          options=${done.map((each) => [each.id, `Plan ${each.id} · ${standingOf(each).label}`])} />`}
      ${plant.is_set && html`
        <${DialogButton} dialog=${(close) => html`<${Quote} plant=${plant} close=${close} />`}>Quote an order…<//>
        <${DialogButton} dialog=${(close) => html`<${WhatIf} plant=${plant} close=${close} />`}>What if…<//>
        <${DialogButton} dialog=${(close) => html`<${AddDowntime} plant=${plant} close=${close} />`}>
          Add downtime…
        <//>`}
      ${head && html`
        <${Button} kind="square" icon="download" aria-label="Download the plan" title="Download as a workbook"
          action=${() => api.download(`/plans/${head.id}/plan.xlsx`, `plan ${head.id}.xlsx`)} />
        <${Button} kind="square" icon="print" aria-label="Print" title="Print" action=${() => print()} />`}
      <${ChangeButton} kind="primary" icon="replan" disabled=${isBusy} action=${() => api.post("/plans")}>Replan<//>
    <//>
    <div class="stack">
      <${Failure} error=${error ?? overview.error} />
      <${Notices} ...${overview.data} shown=${head} reload=${overview.reload} />
      ${head && html`<${Contents} ...${shown} plant=${plant} isInForce=${head.in_force} />`}
      ${!wanted && !isBusy && html`
        <section class="panel">
          <${Empty} icon="plan" title="No plan yet">
            ${!mayChange() && "An operator can ask for one."}
            ${mayChange() && (plant.is_set
              ? "Press Replan to make one."
              : html`<a href="#/setup">Upload the plant's workbook</a>, and production is planned around maintenance.`)}
          <//>
        </section>`}
    </div>`;
}

const Contents = memo(({ plan, chart, plant, isInForce }) => html`
  <${PlanFigures} plan=${plan} currency=${chart.currency} />
  <${Notes} notes=${plan.notes} />
  <${Schedule} plan=${plan} chart=${chart} plant=${plant} isInForce=${isInForce} />
  <div class="halves">
    <${Changes} plan=${plan} />
    <div class="stack">
      <${LateOrders} plan=${plan} />
      <${Outages} plan=${plan} chart=${chart} isInForce=${isInForce} />
    </div>
  </div>
  <${Supply} plan=${plan} units=${chart.units} />
  ${chart.sites.length > 0 && html`<${Routes} plan=${plan} chart=${chart} />`}
  ${chart.stocks.length > 0 && html`<${Stocks} stocks=${chart.stocks} />`}`);

async function loadOverview() {
  const [{ items: heads }, plant, stoppages] = await Promise.all([
    api.get("/plans"),
    api.get("/plant"),
    api.getAll("/stoppages"),
  ]);
  return { heads, plant, stoppages };
}

async function loadPlan(id) {
  const [plan, chart] = await Promise.all([api.get(`/plans/${id}`), api.get(`/plans/${id}/chart`)]);
  return { plan, chart };
}

function describe({ finished_at, requested_by, approval, decided_by }, plant) {
  return [
    `Made ${moment(parse(finished_at), live.now)}${plant.name ? ` for ${plant.name}` : ""}`,
    by(requested_by) && `Asked for${by(requested_by)}`,
    by(decided_by) && `${sentence(approval)}${by(decided_by)}`,
  ].filter(Boolean).join(" · ");
}

function standingOf({ in_force, approval }) {
  if (in_force) return { tone: "ok", label: "In force" };
  if (approval === "waiting") return { tone: "info", label: "Waits for approval" };
  return { tone: "stale", label: approval === "rejected" ? "Rejected" : "Superseded" };
}
