// The banners for what is wrong with the gateway itself.
import { html } from "../ui.js";
import { Icon } from "./icon.js";

/** @typedef {{ severity: string, title: string, message: string }} Trouble */

const MOST_WARNINGS = 2; // more would push the page off the screen
const COMMAND = /`(millwatch [^`]+)`/;

/** @param {Trouble} trouble */
export function Banner({ severity, title, message }) {
  const parts = message.split(COMMAND).map((part, n) => (n % 2 ? html`<code>${part}</code>` : part));
  return html`
    <p class="banner ${severity}" role="alert">
      <${Icon} name=${severity} /><span><b>${title}.</b> ${parts}</span>
    </p>`;
}

/** @param {Trouble} trouble */
const banner = (trouble) => html`<${Banner} key=${trouble.title} ...${trouble} />`;

/**
 * These stay at the top of the screen.
 * @param {{ troubles: Trouble[] }} props
 */
export function CriticalTroubles({ troubles }) {
  const banners = troubles.filter((each) => each.severity === "critical").map(banner);
  return banners.length > 0 && html`<div class="critical-troubles" tabindex="0">${banners}</div>`;
}

/**
 * These may last for days, and so scroll away with the page.
 * @param {{ troubles: Trouble[] }} props The worst come first.
 */
export function LesserTroubles({ troubles }) {
  const banners = troubles.filter((each) => each.severity !== "critical").map(banner);
  if (banners.length <= MOST_WARNINGS) return banners;
  return html`
    ${banners[0]}
    <details class="troubles">
      <summary>${banners.length - 1} more troubles of the gateway</summary>
      ${banners.slice(1)}
    </details>`;
}
