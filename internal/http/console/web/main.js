// Starts the console: signs in, and shows the page that the address names.

import { forgetToken, hasToken, storeToken, whenUnauthenticated } from "./api/client.js";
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
/** Is incremented when the console closes, so that a late response for the previous token is ignored. */
let sessionEpoch = 0;

async function showConsole() {
  const epoch = sessionEpoch;
  const caller = await identify().catch((error) => {
    if (sessionEpoch === epoch) throw error;
  });
  if (!caller || sessionEpoch !== epoch) return;
  const pages = pagesFor(caller);
  const { elements, main, mark } = frame(caller, pages, signOut);
  document.body.replaceChildren(...elements);
  navigate = () => mark(openPage(pages, main, caller));
  navigate();
}

function closeConsole() {
  sessionEpoch++;
  navigate = undefined;
  closePage();
  account.dispatchEvent(new Event("leave"));
  document.body.replaceChildren();
}

/** @param {string} [reason] */
function signOut(reason) {
  closeConsole();
  forgetToken();
  document.title = "Sign in · trucon";
  document.body.replaceChildren(signInForm(reason, showConsole));
  document.querySelector("input")?.focus();
}

/**
 * Forgets the token if it is invalid, but keeps it if the server is only unreachable.
 * @param {unknown} error
 */
function showStartError(error) {
  if (hasStatus(error, 400)) return signOut(error.message);
  document.body.replaceChildren(h("main", { class: "sign-in" },
    notice("bad", h("span", {}, messageOf(error)), button("Try again", route, { class: "small" })),
    button("Sign out", () => signOut(), { class: "quiet" })));
}

function route() {
  const token = takeParameter("token");
  if (token) {
    closeConsole();
    storeToken(token);
  }
  if (navigate) navigate();
  else if (hasToken()) showConsole().catch(showStartError);
  else signOut();
}

applyTheme();
if ("rawJSON" in JSON) {
  whenUnauthenticated(() => navigate && signOut("Your token has expired or was revoked. Sign in again."));
  addEventListener("hashchange", route);
  addEventListener("pagehide", closeConsole);
  addEventListener("pageshow", (event) => event.persisted && route());
  route();
} else {
  takeParameter("token");
  document.body.append(h("p", { class: "empty" }, "This browser is too old for the console: it would round large numbers."));
}
