// What the planner should know or decide now.
import * as api from "../api.js";
import { useLive } from "../live.js";
import { ChangeButton } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { moment, parse } from "../time.js";
import { html } from "../ui.js";

const Notice = ({ tone = "", icon = tone, title, text, children }) => html`
  <div class="note notice ${tone}">
    <${Icon} name=${icon} />
    <p role="status"><b>${title}</b> ${text}</p>
    <div class="tools">${children}</div>
  </div>`;

export function Notices({ heads, stoppages, shown, reload }) {
  const underWay = heads.findLast(({ status }) => status === "running" || status === "queued");
  const finished = heads.find(({ status }) => status === "done" || status === "failed");
  const inForce = heads.find((head) => head.in_force);
  const decide = (verb) => () => api.post(`/plans/${shown.id}/${verb}`);
  return html`
    ${underWay && html`<${Progress} head=${underWay} />`}
    ${finished?.status === "failed" && html`
      <${Notice} tone="critical" title="Plan ${finished.id} failed."
        text="${finished.error}${inForce ? ` Plan ${inForce.id} stays in force.` : ""}" />`}
    ${shown?.approval === "waiting" && html`
      <${Notice} tone="info" title="This plan waits for approval."
        text=${html`
          ${inForce && html`Until then the floor follows <a href="#/plan?plan=${inForce.id}">plan ${inForce.id}</a>. `}
          ${shown.approve_by && `It goes stale on ${moment(parse(shown.approve_by))}.`}`}>
        <${ChangeButton} action=${decide("reject")}>Reject<//>
        <${ChangeButton} kind="primary" icon="check" action=${decide("approve")}
          done="Plan ${shown.id} is in force.">Approve<//>
      <//>`}
    ${stoppages.map(({ machine, since, reason }) => html`
      <${Notice} key=${machine} tone="critical"
        title="${machine} has been out since ${moment(parse(since))}." text=${reason}>
        <${ChangeButton} action=${() => api.remove(api.path`/stoppages/${machine}`).then(reload)}>Back, with no repair<//>
        <${ChangeButton} icon="wrench" action=${() => api.post(api.path`/machines/${machine}/maintenance`).then(reload)}>
          Repaired
        <//>
      <//>`)}`;
}

function Progress({ head }) {
  const { progress } = useLive("plans").plans.get(head.id) ?? head;
  const isSearching = progress?.stage === "searching";
  const wait = progress?.stage === "compiling" ? " The first plan takes longer, while the search is compiled." : "";
  return html`
    <${Notice} tone="working" icon="replan" title="Making plan ${head.id}." text="${head.reason}${wait}">
      ${isSearching
        ? html`<progress key="known" aria-label="Progress of the plan" value=${progress.share} />`
        : html`<progress key="unknown" aria-label="Progress of the plan" />`}
    <//>`;
}
