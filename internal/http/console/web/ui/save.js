import { h } from "./dom.js";

/**
 * Hands content to the browser as a download. A plain link could not carry the token.
 * @param {string} name
 * @param {Blob} content
 */
export function save(name, content) {
  // A blob URL has the console's origin, so the browser must never render it as a page.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
