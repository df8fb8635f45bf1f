// Renders the report of a diff. The API sends new Permits first.

/** @import { Attribute, Change, Diff, Example, Gap, Request, Response } from "./types.js" */
import { button, h } from "../../ui/dom.js";
import { notice } from "../../ui/notice.js";
import { attributeName, pluralize, decisionBadge, shortName } from "./format.js";

/** The examples shown for each kind of change, so that one kind does not push the others out of sight. */
const shownExamples = 2;

/**
 * @param {Diff} diff
 * @param {(request: Request) => void} [explain]
 */
export function changes(diff, explain) {
  return [summary(diff), ...diff.changes.map((change) => group(change, explain)), diff.notCovered.length > 0 && gaps(diff.notCovered)];
}

/** @param {Diff} diff */
function summary({ equivalent, changes, notCovered }) {
  if (equivalent) return notice("good", "Nothing changes: every request gets the same decision, obligations and advice.");
  if (!changes.length) return notice("warn", "No difference was found, but the search was not complete.");
  const gains = changes.some(isGain);
  if (notCovered.length) return notice("warn", `${gains ? "Some requests gain a Permit. " : ""}These are examples, and the search was not complete.`);
  return notice(gains ? "warn" : "info",
    `${gains ? "Some requests gain" : "No request gains"} a Permit. These are examples; no other kind of change is possible.`);
}

/** @param {Change} change */
const isGain = ({ from, to }) => to === "Permit" && from !== to;

/** @param {Change} change */
function title({ from, to }) {
  if (from === to) return "Other obligations or advice";
  return to === "Permit" ? "Newly permitted" : from === "Permit" ? "No longer permitted" : "Not permitted, as before";
}

/**
 * @param {Change} change
 * @param {(request: Request) => void} [explain]
 */
function group(change, explain) {
  const { from, to, examples } = change;
  /** @param {Example[]} some */
  const list = (some) => h("ul", {}, some.map((example) => h("li", {},
    h("div", { class: "placed" },
      h("span", {}, describeRequest(example.request)),
      explain && button("Why?", () => explain(example.request), { class: "link line" })),
    differences(example, from === to))));
  const more = examples.slice(shownExamples);
  return h("section", { class: "change" },
    h("div", { class: "row" }, h("h3", {}, title(change)), decisionBadge(from), from !== to && ["→", decisionBadge(to)]),
    list(examples.slice(0, shownExamples)),
    more.length > 0 && h("details", {}, h("summary", {}, pluralize(more.length, "more example")), list(more)));
}

/** @param {Request} request */
function describeRequest(request) {
  const facts = request.Request.Category.flatMap(({ CategoryId, Attribute = [] }) => Attribute.map((attribute) => [
    attributeName(CategoryId, attribute.AttributeId), attribute.Issuer && ` from ${attribute.Issuer}`, " is ", h("code", {}, formatValues(attribute)),
  ]));
  return facts.length ? facts.map((fact, i) => [i === 0 ? "When " : i < facts.length - 1 ? ", " : " and ", ...fact]) : "A request without attributes";
}

/** @param {Attribute} attribute */
function formatValues({ Value, DataType = "string" }) {
  const values = [Value].flat().map((value) => JSON.stringify(value)).join(", ");
  return ["string", "integer", "boolean"].includes(shortName(DataType)) ? values : `${shortName(DataType)} ${values}`;
}

/**
 * Shows the obligations, advice and errors that only one version gives.
 * @param {Example} example
 * @param {boolean} open
 */
function differences(example, open) {
  const [lost, newLines] = [details(example.old), details(example.new)];
  const added = newLines.filter((line) => !lost.includes(line) || !lost.splice(lost.indexOf(line), 1));
  const lines = [...lost.map((line) => `Loses ${line}`), ...added.map((line) => `Gets ${line}`)];
  return lines.length > 0 && h("details", { open }, h("summary", {}, "Obligations, advice and errors"), lines.map((line) => h("p", {}, line)));
}

/** @param {Response} response */
function details({ Response: [{ Status, Obligations = [], AssociatedAdvice = [] }] }) {
  const describe = (/** @type {typeof Obligations[0]} */ { Id, AttributeAssignment = [] }) =>
    [Id, ...AttributeAssignment.map((given) => `${given.AttributeId} = ${formatValues(given)}`).sort()].join(", ");
  return [
    ...(Status?.StatusMessage ? [`the error: ${Status.StatusMessage}`] : []),
    ...Obligations.map((obligation) => `the obligation ${describe(obligation)}`),
    ...AssociatedAdvice.map((advice) => `the advice ${describe(advice)}`),
  ];
}

/** @param {Gap[]} notCovered */
function gaps(notCovered) {
  const byPlace = Map.groupBy(notCovered, ({ file, line, reason }) => (file ? `${file}, line ${line}: ${reason}` : reason));
  const kind = (/** @type {Gap} */ { from, to }) => (!from ? "Any change" : from === to ? `${to} with other obligations or advice` : `${from} → ${to}`);
  return h("section", { class: "change" },
    h("h3", {}, "Not covered"),
    h("ul", {}, [...byPlace].map(([place, open]) => h("li", {}, place,
      h("details", {}, h("summary", {}, "The changes that may be hidden"), [...new Set(open.map(kind))].map((line) => h("p", {}, line)))))));
}
