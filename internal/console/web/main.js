// Starts the console: signs in, and shows the page that the address names.

import { forgetToken, hasToken, keepToken, whenUnauthenticated } from "./api/client.js";
import { identify } from "./shell/account.js";
import { frame } from "./shell/frame.js";
import { pagesFor } from "./shell/pages.js";
import { closePage, openPage, takeParameter } from "./shell/router.js";
import { signInForm } from "./shell/sign-in.js";
import { applyTheme } from "./shell/theme.js";
import { h } from "./ui/dom.js";
import { messageOf } from "./ui/notice.js";

/** Shows the page in the address, once somebody is signed in. @type {(() => void) | undefined} */
let navigate;

async function enter() {
  const caller = await identify();
  const pages = pagesFor(caller);
  const { elements, main, mark } = frame(caller, pages, signOut);
  document.body.replaceChildren(...elements);
  navigate = () => mark(openPage(pages, main, caller));
  navigate();
}

/** @param {string} [why] */
function signOut(why) {
  navigate = undefined;
  closePage();
  forgetToken();
  document.title = "Sign in · trucon";
  document.body.replaceChildren(signInForm(why, enter));
  document.querySelector("input")?.focus();
}

function follow() {
  const token = takeParameter("token");
  if (token) {
    navigate = undefined;
    closePage();
    keepToken(token);
  }
  if (navigate) navigate();
  else if (hasToken()) enter().catch((error) => signOut(messageOf(error)));
  else signOut();
}

applyTheme();
if ("rawJSON" in JSON) {
  whenUnauthenticated(() => navigate && signOut("Your token has expired or was revoked. Sign in again."));
  addEventListener("hashchange", follow);
  follow();
} else {
  takeParameter("token");
  document.body.append(h("p", { class: "empty" }, "This browser is too old for the console: it would round large numbers."));
}
