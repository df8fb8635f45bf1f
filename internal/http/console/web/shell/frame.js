// The header and navigation around every page.

/** @import { Caller } from "../api/types.js" */
/** @import { PageEntry } from "./pages.js" */
import { button, h } from "../ui/dom.js";
import { toasts } from "../ui/notice.js";
import { describeCaller } from "./account.js";
import { link } from "./router.js";
import { themeSwitch } from "./theme.js";

export const brand = () => h("span", { class: "brand" }, h("img", { src: "icon.svg", alt: "" }), "trucon");

/**
 * @param {Caller} caller
 * @param {PageEntry[]} pages
 * @param {() => void} signOut
 */
export function frame(caller, pages, signOut) {
  const main = h("main");
  const links = new Map(pages.map((page) => [page, h("a", { href: link(page.name) }, page.title)]));
  const header = h("header", { class: "top" },
    button("Skip to the page", () => main.querySelector("h1")?.focus(), { class: "skip" }),
    brand(),
    h("nav", { "aria-label": "Pages" }, [...links.values()]),
    h("div", { class: "account" },
      h("span", { class: "caller" }, h("span", { class: "muted" }, "Signed in as "), describeCaller(caller)),
      themeSwitch(),
      button("Sign out", () => signOut(), { class: "quiet" })));

  /** @param {PageEntry} current */
  function mark(current) {
    for (const [page, a] of links) a.ariaCurrent = page === current ? "page" : null;
  }
  toasts.replaceChildren();
  return { elements: [header, main, toasts], main, mark };
}
