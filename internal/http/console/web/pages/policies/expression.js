// Shows why an expression has its value, as `pdpd eval --explain` does.

/** @import { Child } from "../../ui/dom.js" */
/** @import { Expression } from "./types.js" */
import { h } from "../../ui/dom.js";
import { attributeName, shortName } from "./format.js";

/**
 * @param {Expression[]} list
 * @param {number | undefined} omitted
 * @param {(line: number) => Child} lineLink
 * @returns {HTMLElement}
 */
export function expressions(list, omitted, lineLink) {
  return h("ul", { class: "expressions" },
    list.map((e) => {
      const args = e.arguments ?? [];
      const oneLine = isLeaf(e) || (!e.omitted && args.length > 1 && args.every(isLeaf));
      const words = isLeaf(e) ? formatLeaf(e) : `${name(e)}${oneLine ? `(${args.map(formatLeaf).join(", ")})` : ""} is ${result(e)}`;
      return h("li", {},
        h("div", { class: "placed" }, h("code", {}, words), lineLink(e.line)),
        oneLine ? allNotes(e) : [expressions(args, e.omitted, lineLink), ...ownNotes(e)]);
    }),
    !!omitted && h("li", { class: "muted" }, `and ${omitted} more`));
}

/** Is true for anything but a function call, and for one-and-only of an attribute. @param {Expression} e */
const isLeaf = (e) => !e.function || (e.function.endsWith("-one-and-only") && !!e.arguments?.[0]?.attribute);

/** @param {Expression} e */
const label = (e) => (e.variable ? `$${e.variable}: ` : "");

/** @param {Expression} e */
const name = (e) => label(e) + shortName(e.function ?? "") + (e.applies ? `[${shortName(e.applies)}]` : "");

/** @type {(e: Expression) => string} */
function formatLeaf(e) {
  if (e.arguments) return label(e) + formatLeaf(e.arguments[0]);
  if (e.attribute) return `${label(e)}${attributeName(e.attribute.category, e.attribute.id)} = ${e.count ? result(e) : "missing"}`;
  return label(e) + (e.selector ? `selector ${e.selector} = ` : "") + result(e);
}

/** @param {Expression} e */
function result({ error, values = [], count, dataType = "" }) {
  if (error) return "Indeterminate";
  const shown = values.map((value) => (shortName(dataType) === "string" ? JSON.stringify(value) : value));
  if (count > shown.length) shown.push(`and ${count - shown.length} more`);
  return count === 1 ? shown[0] : `[${shown.join(", ")}]`;
}

/** @type {(e: Expression) => HTMLElement[]} */
const allNotes = (e) => [...(e.arguments ?? []).flatMap(allNotes), ...ownNotes(e)];

/** Returns e's hint, and its error unless that comes from an argument. @param {Expression} e */
const ownNotes = (e) => [
  ...(e.error && !e.arguments?.some(({ error }) => error === e.error) ? [h("div", { class: "error" }, e.error)] : []),
  ...(e.hint ? [h("div", { class: "hint" }, `Hint: ${e.hint}`)] : []),
];
