// An attribute's values, as a data type and literals. Only the server parses a
// literal, so no value is rounded or changes its type on the way through the browser.

/** @import { Literal, Values } from "../api/types.js" */
import { h } from "../ui/dom.js";

/** @typedef {{type: string, value: string[]}} Typed The API takes this form too. */

export const dataTypes = [
  "string", "integer", "double", "boolean", "dateTime", "date", "time", "dayTimeDuration", "yearMonthDuration",
  "anyURI", "hexBinary", "base64Binary", "rfc822Name", "x500Name", "ipAddress", "dnsName",
];

/** @param {Literal} literal */
const textOf = (literal) => (JSON.isRawJSON(literal) ? literal.rawJSON : String(literal));

/**
 * @param {Values} values
 * @returns {Typed}
 */
export function typed(values) {
  if (typeof values === "object" && "type" in values) return { type: values.type, value: [values.value].flat().map(textOf) };
  const literals = [values].flat();
  const value = literals.map(textOf);
  const kind = typeof (literals[0] ?? "");
  if (kind === "string" || kind === "boolean") return { type: kind, value };
  return { type: value.some((text) => /[.e]/i.test(text)) ? "double" : "integer", value };
}

/** @param {string[]} literals */
export function showLiterals(literals) {
  if (!literals.length) return h("span", { class: "muted" }, "no values");
  return literals.map((text) => h("code", { class: "literal" }, text || h("span", { class: "muted" }, "empty")));
}

/** @param {Values} values */
export function showValues(values) {
  const { type, value } = typed(values);
  return h("span", { class: "values" }, showLiterals(value), h("small", { class: "muted" }, type));
}
