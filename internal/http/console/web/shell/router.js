// Addresses are #/page?parameters. A fragment never reaches the server.

/** @import { Caller } from "../api/types.js" */
/** @import { PageEntry } from "./pages.js" */
import { h } from "../ui/dom.js";
import { dismissFailure, load } from "../ui/notice.js";

/**
 * What a page is given.
 * @typedef {object} Context
 * @property {HTMLElement} root The element that the page fills.
 * @property {HTMLElement} tools The toolbar beside the title.
 * @property {URLSearchParams} parameters
 * @property {Caller} caller
 * @property {AbortSignal} signal Aborts when the user leaves the page.
 */

/** @typedef {Record<string, string | undefined>} Parameters Empty values are left out. */

let pageLifetime = new AbortController();

function currentRoute() {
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
 * Changes parameters in the URL without navigating, so that a reload or a bookmark keeps them.
 * @param {Parameters} changes
 */
export function updateAddress(changes) {
  const { name, parameters } = currentRoute();
  history.replaceState(null, "", link(name, { ...Object.fromEntries(parameters), ...changes }));
}

/**
 * Takes a parameter out of the address and of the tab's history.
 * @param {string} name
 */
export function takeParameter(name) {
  const value = currentRoute().parameters.get(name);
  if (value !== null) updateAddress({ [name]: undefined });
  return value;
}

export function closePage() {
  pageLifetime.abort();
  dismissFailure();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/**
 * Shows the page in the address, or else the first, and returns which it was.
 * @param {PageEntry[]} pages
 * @param {HTMLElement} main
 * @param {Caller} caller
 */
export function openPage(pages, main, caller) {
  closePage();
  const { signal } = (pageLifetime = new AbortController());
  const { name, parameters } = currentRoute();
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
