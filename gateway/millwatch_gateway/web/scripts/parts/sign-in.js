// The page that asks for a token, and the button that tells who is signed in.
import { live } from "../live.js";
import { isSignedIn, signIn, signOut } from "../session.js";
import { html, useLayoutEffect, useRef, useState } from "../ui.js";
import { Button, Field, Form, FormDialog } from "./controls.js";
import { Icon } from "./icon.js";

const RIGHTS = {
  operator: "An operator may change things, and each change is recorded under this name.",
  viewer: "A viewer may look, and change nothing.",
};

export function SignIn() {
  const main = useRef();
  useLayoutEffect(() => {
    document.title = "Sign in · millwatch";
    main.current.querySelector("input").focus();
  }, []);
  return html`
    <main class="sign-in" ref=${main}>
      <p class="brand"><img src="styles/icon.svg" alt="" />millwatch</p>
      <section class="panel">
        <h1>Sign in</h1>
        <${Form} verb="Sign in" busy="Checking…" submit=${({ token }) => signIn(token ?? "")}>
          <${Field} label="Token" name="token" type="password" autocomplete="current-password" required
            hint="This browser stays signed in until you sign out." />
          ${!isSecureContext && html`
            <p class="note warning"><${Icon} name="warning" /><span>This connection is not encrypted, so others
              on the network could read the token. The gateway's <code>--tls</code> prevents that.</span></p>`}
        <//>
      </section>
      <p class="muted small">An operator can make you a token under Set-up. The first one is in
        ${" "}<code>credentials.toml</code>, in the gateway's data folder.</p>
    </main>`;
}

export function Account() {
  const [isOpen, setOpen] = useState(false);
  if (!isSignedIn()) return null;
  const { name, role } = live.session;
  return html`
    <${Button} kind="quiet account" aria-label="Signed in as ${name}" aria-haspopup="dialog"
      action=${() => setOpen(true)}><${Icon} name="person" /><span>${name}</span><//>
    ${isOpen && html`
      <${FormDialog} title="Signed in as ${name}" verb="Sign out" submit=${signOut} close=${() => setOpen(false)}>
        <p class="muted">${RIGHTS[role]}</p>
      <//>`}`;
}
