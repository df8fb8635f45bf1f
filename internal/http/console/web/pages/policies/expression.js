// Shows why an expression has its value, as `pdpd eval --explain` does.

/** @import { Child } from "../../ui/dom.js" */
/** @import { Expression } from "./types.js" */
import { h } from "../../ui/dom.js";
import { attributeName, shortName } from "./words.js";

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
      const oneLine = isPlain(e) || (!e.omitted && args.length > 1 && args.every(isPlain));
      const words = isPlain(e) ? plain(e) : `${name(e)}${oneLine ? `(${args.map(plain).join(", ")})` : ""} is ${result(e)}`;
      return h("li", {},
        h("div", { class: "placed" }, h("code", {}, words), lineLink(e.line)),
        oneLine ? remarks(e) : [expressions(args, e.omitted, lineLink), ...remark(e)]);
    }),
    !!omitted && h("li", { class: "muted" }, `and ${omitted} more`));
}

/** Is true for what is no call, or only takes the one value of an attribute. @param {Expression} e */
const isPlain = (e) => !e.function || (e.function.endsWith("-one-and-only") && !!e.arguments?.[0]?.attribute);

/** @param {Expression} e */
const label = (e) => (e.variable ? `$${e.variable}: ` : "");

/** @param {Expression} e */
const name = (e) => label(e) + shortName(e.function ?? "") + (e.applies ? `[${shortName(e.applies)}]` : "");

/** @type {(e: Expression) => string} */
function plain(e) {
  if (e.arguments) return label(e) + plain(e.arguments[0]);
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
const remarks = (e) => [...(e.arguments ?? []).flatMap(remarks), ...remark(e)];

/** Has an error only where it arises. @param {Expression} e */
const remark = (e) => [
  ...(e.error && !e.arguments?.some(({ error }) => error === e.error) ? [h("div", { class: "error" }, e.error)] : []),
  ...(e.hint ? [h("div", { class: "hint" }, `Hint: ${e.hint}`)] : []),
];
