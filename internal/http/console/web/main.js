// Starts the console: signs in, and shows the page that the address names.

import { forgetToken, hasToken, keepToken, whenUnauthenticated } from "./api/client.js";
import { hasStatus } from "./api/problem.js";
import { account, identify } from "./shell/account.js";
import { frame } from "./shell/frame.js";
import { pagesFor } from "./shell/pages.js";
import { closePage, openPage, takeParameter } from "./shell/router.js";
import { signInForm } from "./shell/sign-in.js";
import { applyTheme } from "./shell/theme.js";
import { button, h } from "./ui/dom.js";
import { messageOf, notice } from "./ui/notice.js";

/** Shows the page in the address, once somebody is signed in. @type {(() => void) | undefined} */
let navigate;
/** Counts them, so that the answer about one token is never taken for the next one's. */
let departures = 0;

async function enter() {
  const before = departures;
  const caller = await identify().catch((error) => {
    if (departures === before) throw error;
  });
  if (!caller || departures !== before) return;
  const pages = pagesFor(caller);
  const { elements, main, mark } = frame(caller, pages, signOut);
  document.body.replaceChildren(...elements);
  navigate = () => mark(openPage(pages, main, caller));
  navigate();
}

function leave() {
  departures++;
  navigate = undefined;
  closePage();
  account.dispatchEvent(new Event("leave"));
  document.body.replaceChildren();
}

/** @param {string} [why] */
function signOut(why) {
  leave();
  forgetToken();
  document.title = "Sign in · trucon";
  document.body.replaceChildren(signInForm(why, enter));
  document.querySelector("input")?.focus();
}

/**
 * Forgets the token only if that is at fault, and not because the server is away for a moment.
 * @param {unknown} error
 */
function failedToEnter(error) {
  if (hasStatus(error, 400)) return signOut(error.message);
  document.body.replaceChildren(h("main", { class: "sign-in" },
    notice("bad", h("span", {}, messageOf(error)), button("Try again", follow, { class: "small" })),
    button("Sign out", () => signOut(), { class: "quiet" })));
}

function follow() {
  const token = takeParameter("token");
  if (token) {
    leave();
    keepToken(token);
  }
  if (navigate) navigate();
  else if (hasToken()) enter().catch(failedToEnter);
  else signOut();
}

applyTheme();
if ("rawJSON" in JSON) {
  whenUnauthenticated(() => navigate && signOut("Your token has expired or was revoked. Sign in again."));
  addEventListener("hashchange", follow);
  addEventListener("pagehide", leave);
  addEventListener("pageshow", (event) => event.persisted && follow());
  follow();
} else {
  takeParameter("token");
  document.body.append(h("p", { class: "empty" }, "This browser is too old for the console: it would round large numbers."));
}
