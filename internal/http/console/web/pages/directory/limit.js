// A limit that may be absent, such as the most holders of a role.

import { h } from "../../ui/dom.js";

/** @param {number | undefined} limit Beyond 2⁵³ it is raw JSON. */
export const limitText = (limit) => JSON.stringify(limit) ?? "";

/**
 * @param {string} name
 * @param {number | undefined} limit
 */
export function limitInput(name, limit) {
  return h("input", { name, value: limitText(limit), inputmode: "numeric", pattern: "0|[1-9][0-9]*", title: "A whole number", placeholder: "No limit" });
}

/** @param {HTMLInputElement} input */
export const limitOf = ({ value }) => (value ? JSON.rawJSON(value) : undefined);
