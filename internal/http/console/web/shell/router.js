// Addresses are #/page?parameters. A fragment never reaches the server.

/** @import { Caller } from "../api/types.js" */
/** @import { Entry } from "./pages.js" */
import { h } from "../ui/dom.js";
import { dismissFailure, load } from "../ui/notice.js";

/**
 * What a page is given.
 * @typedef {object} Context
 * @property {HTMLElement} root For the page to fill.
 * @property {HTMLElement} tools Beside the title, for what concerns the whole page.
 * @property {URLSearchParams} parameters
 * @property {Caller} caller
 * @property {AbortSignal} signal Ends when the page is left.
 */

/** @typedef {Record<string, string | undefined>} Parameters Empty values are left out. */

let visit = new AbortController();

function address() {
  const [, name = "", query] = location.hash.match(/^#\/?([^?]*)\??(.*)$/) ?? [];
  return { name, parameters: new URLSearchParams(query) };
}

/**
 * @param {string} name
 * @param {Parameters} [parameters]
 */
export function link(name, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).flatMap(([key, value]) => (value ? [[key, value]] : [])));
  return query.size ? `#/${name}?${query}` : `#/${name}`;
}

/**
 * Changes parameters in the address, for a reload or a bookmark, and leaves the page as it is.
 * @param {Parameters} changes
 */
export function remember(changes) {
  const { name, parameters } = address();
  history.replaceState(null, "", link(name, { ...Object.fromEntries(parameters), ...changes }));
}

/**
 * Takes a parameter out of the address and of the tab's history.
 * @param {string} name
 */
export function takeParameter(name) {
  const value = address().parameters.get(name);
  if (value !== null) remember({ [name]: undefined });
  return value;
}

export function closePage() {
  visit.abort();
  dismissFailure();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/**
 * Shows the page in the address, or else the first, and returns which it was.
 * @param {Entry[]} pages
 * @param {HTMLElement} main
 * @param {Caller} caller
 */
export function openPage(pages, main, caller) {
  closePage();
  const { signal } = (visit = new AbortController());
  const { name, parameters } = address();
  const page = pages.find((page) => page.name === name) ?? pages[0];
  const title = h("h1", { tabindex: -1 }, page.title);
  const tools = h("div", { class: "row" });
  const root = h("div", { class: "stack" });
  document.title = `${page.title} · trucon`;
  main.replaceChildren(h("div", { class: "heading" }, h("div", {}, title, h("p", { class: "muted" }, page.summary)), tools), root);
  title.focus();
  load(root, async () => {
    tools.replaceChildren();
    await page.show({ root, tools, parameters, caller, signal });
  });
  return page;
}
