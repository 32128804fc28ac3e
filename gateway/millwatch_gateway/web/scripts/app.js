// The shell: navigation, the state of the connection, and the page that the address names.
import { useFetched } from "./fetching.js";
import { keepFocus } from "./focus.js";
import { live, stayConnected, useLive } from "./live.js";
import { Icon } from "./parts/icon.js";
import { Empty, Failure } from "./parts/layout.js";
import { Account, SignIn } from "./parts/sign-in.js";
import { Toasts } from "./parts/toasts.js";
import { Banner, CriticalTroubles, LesserTroubles } from "./parts/troubles.js";
import { useRoute } from "./route.js";
import { moment } from "./time.js";
import { classes, html, render, useErrorBoundary, useLayoutEffect, useRef } from "./ui.js";

const TABS = [
  { page: "", name: "Plant", icon: "plant", file: "plant" },
  { page: "alerts", name: "Alerts", icon: "bell", file: "alerts" },
  { page: "plan", name: "Plan", icon: "plan", file: "plan" },
  { page: "setup", name: "Set-up", icon: "sliders", file: "setup" },
];

function App() {
  const { session } = useLive("session");
  return session === null ? html`<${SignIn} />` : html`<${Shell} />`;
}

function Shell() {
  const route = useRoute();
  const { connection, alerts, openings } = useLive("connection", "alerts", "openings");
  const isMachine = route.page === "machines";
  const tab = TABS.find(({ page }) => page === (isMachine ? "" : route.page));
  const unseen = [...alerts.values()].filter((each) => !each.acknowledged_at && !each.shelved_until);
  const main = useRef();
  const place = `${route.page}/${route.id}`;

  useLayoutEffect(() => {
    const name = isMachine ? route.id : (tab?.name ?? "Not found");
    document.title = `${unseen.length ? `(${unseen.length}) ` : ""}${name} · millwatch`;
  });
  useLayoutEffect(() => {
    if (!openings) return; // on arrival, the first Tab should reach the top of the page
    scrollTo(0, 0);
    main.current.focus({ preventScroll: true });
  }, [place]);

  return html`
    <div class="top">
      <button class="skip button" onClick=${() => main.current.focus()}>Skip to the page</button>
      <header class="bar">
        <a class="brand" href="#/"><img src="styles/icon.svg" alt="" />millwatch</a>
        <nav aria-label="Pages">
          ${TABS.map((each) => html`
            <a href="#/${each.page}" aria-current=${each === tab ? "page" : null}>
              <${Icon} name=${each.icon} />${each.name}
              ${each.page === "alerts" && html`<${Unseen} alerts=${unseen} />`}
            </a>`)}
        </nav>
        <${Clock} />
        <${Account} />
        <button class="button quiet square" aria-label="Switch between light and dark"
          title="Light or dark" onClick=${() => dispatchEvent(new Event("toggletheme"))}>
          <${Icon} name="theme" />
        </button>
      </header>
      <${Trouble} />
    </div>
    <${Warnings} />
    <main ref=${main} tabindex="-1" class=${classes(connection === "lost" && "is-cut-off")}>
      <${Page} key="${place} ${live.session?.role}" file=${isMachine ? "machine" : tab?.file} route=${route} />
    </main>
    <${Toasts} />
    <${News} />`;
}

/** Only the page that is asked for is loaded, which makes the first one appear sooner. */
function Page({ file, route }) {
  const code = useFetched(() => file && import(`./pages/${file}.js`));
  const { machines } = useLive("machines", "zone");
  const [error] = useErrorBoundary((caught) => console.error(caught));
  if (error) return html`<${Empty} title="This page failed">${String(error)}. Reload to try again.<//>`;
  if (!file) return html`<${Empty} title="There is no such page"><a href="#/">Go to the plant</a><//>`;
  if (!code.data) {
    const failure = code.error && new Error("This page could not be loaded. Reload to try again.");
    return html`<${Failure} error=${failure} />`;
  }
  return machines && html`<${code.data.default} id=${route.id} query=${route.query} />`;
}

function Unseen({ alerts }) {
  const tone = ["critical", "warning", "info"].find((s) => alerts.some((a) => a.severity === s));
  return tone && html`
    <span class="tally ${tone}">${alerts.length}<span class="unseen"> not acknowledged</span></span>`;
}

function Clock() {
  const { connection, now, zone } = useLive("connection", "now", "zone");
  const label = { connecting: "Connecting", live: "Live", lost: "Not live" }[connection];
  return html`
    <p class="clock">
      <span class="connection ${connection}">${label}</span>
      ${now != null && html`<time title="The gateway's clock">${moment(now)}<small> ${zone}</small></time>`}
    </p>`;
}

function Warnings() {
  const { connection, troubles } = useLive("connection", "troubles");
  return connection !== "lost" && html`<${LesserTroubles} troubles=${troubles} />`;
}

function Trouble() {
  const { connection, troubles, now } = useLive("connection", "troubles", "now");
  if (connection !== "lost") return html`<${CriticalTroubles} troubles=${troubles} />`;
  const shown = now == null ? "" : `This is how things stood on ${moment(now)}. `;
  return html`
    <${Banner} severity="critical" title="No connection to the gateway" message="${shown}Trying again…" />`;
}

const News = () => html`<p class="unseen" role="status">${useLive("news").news}</p>`;

const root = document.getElementById("app");
render(html`<${App} />`, root);
keepFocus(root);
stayConnected();
