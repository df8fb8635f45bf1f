// Notices, badges, toasts and loading states.

/** @import { Child } from "./dom.js" */
import { button, fill, h } from "./dom.js";

/** @typedef {"good" | "bad" | "warn" | "info" | "plain"} Tone */

/**
 * @param {Tone} tone
 * @param {Child[]} content
 */
export const notice = (tone, ...content) => h("div", { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" }, ...content);

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/** @param {Child[]} content */
export const empty = (...content) => h("p", { class: "empty" }, ...content);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
export const wasCancelled = (error) => error instanceof DOMException && error.name === "AbortError";

/** The live region for toasts. */
export const toasts = h("div", { class: "toasts", "aria-live": "polite" });

/**
 * Shows a message for a few seconds, or with the tone "bad" until it is dismissed.
 * @param {string} text
 * @param {Tone} [tone]
 */
export function toast(text, tone = "good") {
  const element = h("div", { class: `notice ${tone}` }, h("span", {}, text));
  if (tone === "bad") element.append(button("Dismiss", () => element.remove(), { class: "small" }));
  else setTimeout(() => element.remove(), 4000);
  toasts.replaceChildren(element);
}

/** Removes an error toast, when the user leaves the page that it was about. */
export const dismissFailure = () => toasts.querySelector(".bad")?.remove();

/**
 * Wraps async work as an event listener, which shows an error as a toast and ignores events while it runs.
 * @param {() => Promise<unknown>} work
 */
export function asyncListener(work) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await work();
    } catch (error) {
      if (!wasCancelled(error)) toast(messageOf(error), "bad");
    } finally {
      busy = false;
    }
  };
}

/**
 * Runs work that fills an element. Meanwhile an empty element says that it is
 * loading. A failure takes the content's place, with a button to try again.
 * @param {HTMLElement} element
 * @param {() => Promise<unknown>} work
 * @param {{quiet?: boolean}} [options] Quiet is for a refresh that the user has not asked for.
 */
export async function load(element, work, { quiet } = {}) {
  if (!quiet) element.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    if (wasCancelled(error)) return;
    const retry = () => {
      fill(element);
      load(element, work);
    };
    const failure = notice("bad", h("span", {}, messageOf(error)), button("Try again", retry, { class: "small" }));
    if (!failure.isEqualNode(element.firstChild)) fill(element, failure); // or each refresh would raise the alert anew
  } finally {
    if (!quiet) element.ariaBusy = null;
  }
}
