// Who may use the gateway.
import * as api from "../api.js";
import { useFetched } from "../fetching.js";
import { live } from "../live.js";
import { Button, Dialog, DialogButton, Field, Form, FormDialog } from "../parts/controls.js";
import { Empty, Failure, Panel, Table } from "../parts/layout.js";
import { isSignedIn } from "../session.js";
import { moment, parse } from "../time.js";
import { html, useState } from "../ui.js";

const ROLES = {
  viewer: "Viewer: looks",
  operator: "Operator: looks and changes",
  sensor: "Sensor: posts readings",
  calendar: "Calendar: reads the maintenance feed",
};

export function Tokens({ changed }) {
  const { data, error, reload } = useFetched(() => api.get("/tokens"));
  const saved = () => reload().then(changed);
  const removal = ({ id, name }) => (close) => html`
    <${FormDialog} title="Revoke this token?" verb="Revoke" close=${close}
      submit=${() => api.remove(`/tokens/${id}`).then(saved)}>
      <p class="muted"><b>${name}</b> is shut out at once, in every browser and program.
        ${name === live.session.name && " That includes you."}</p>
    <//>`;
  const columns = [
    { name: "Name", cell: ({ name }) => html`<b>${name}</b>` },
    { name: "Role", cell: ({ role }) => ROLES[role] },
    { name: "Made", cell: ({ created_at }) => moment(parse(created_at), live.now) },
    { name: "", kind: "actions", cell: (token) => html`<${DialogButton} kind="quiet" dialog=${removal(token)}>Revoke…<//>` },
  ];
  const adding = (close) => html`<${Adding} close=${close} saved=${saved} />`;
  const about = isSignedIn()
    ? "Give each person, screen and program its own."
    : "On this computer none is needed. From anywhere else, one is.";
  return html`
    <${Panel} title="Tokens" about=${about} tools=${html`<${DialogButton} icon="plus" dialog=${adding}>Add a token…<//>`}>
      <${Failure} error=${error} />
      ${data && (data.items.length
        ? html`<${Table} columns=${columns} rows=${data.items} keyOf=${(token) => token.id} />`
        : html`<${Empty} title="No token yet">Actions are recorded under a token's name.<//>`)}
    <//>`;
}

function Adding({ close, saved }) {
  const [issued, setIssued] = useState(null);
  async function add(values) {
    setIssued(await api.post("/tokens", values));
    saved();
  }
  return html`
    <${Dialog} title=${issued ? `The token of ${issued.name}` : "Add a token"} close=${close}>
      ${issued
        ? html`<${Secret} ...${issued} close=${close} />`
        : html`
          <${Form} verb="Add" submit=${add} extra=${html`<${Button} action=${close}>Cancel<//>`}>
            <${Field} label="Name" name="name" required maxlength="60" placeholder="Night shift" />
            <${Field} label="Role" name="role" options=${Object.entries(ROLES)} />
          <//>`}
    <//>`;
}

function Secret({ role, token, close }) {
  const isFeed = role === "calendar";
  const text = isFeed ? `${api.absoluteUrl("/maintenance.ics")}?token=${token}` : token;
  const [isCopied, setCopied] = useState(false);
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(true));
  return html`
    <div class="stack">
      <p class="muted">${isFeed ? "Subscribe to this address in the calendar." : "Copy it now."} It is never shown again.</p>
      <code class="secret" role="status">${text}</code>
      <div class="tools end">
        ${navigator.clipboard && html`<${Button} action=${copy}>${isCopied ? "Copied" : "Copy"}<//>`}
        <${Button} kind="primary" action=${close}>Done<//>
      </div>
    </div>`;
}
