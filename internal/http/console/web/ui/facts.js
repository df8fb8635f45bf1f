/** @import { Child } from "./dom.js" */
import { h } from "./dom.js";

/**
 * Lists names with their values, leaving out those that have none.
 * @param {Record<string, Child>} values
 */
export function facts(values) {
  const present = Object.entries(values).filter(([, value]) => value);
  return h("dl", { class: "facts" }, present.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]));
}
