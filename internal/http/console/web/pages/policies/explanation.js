// An explanation as a tree, which is open along the way that decided.

/** @import { Child } from "../../ui/dom.js" */
/** @import { Explanation, Part, Step } from "./types.js" */
import { button, h } from "../../ui/dom.js";
import { expressions } from "./expression.js";
import { decisionBadge, shortName } from "./words.js";

/**
 * @typedef {object} Places
 * @property {(part: Part, file?: string) => boolean} isDraft
 * @property {(part: Part, file: string, line: number) => unknown} open
 */

const targets = { "Match": "Its Target matches", "No-match": "Its Target does not match", "Indeterminate": "Its Target is Indeterminate" };

/**
 * @param {Explanation} explained
 * @param {Places} places
 */
export function explanation({ decision, reason, parts = [] }, places) {
  return h("div", { class: "explanation" },
    h("p", { class: "row decision" }, "The decision would be", decisionBadge(decision)),
    reason && h("p", {}, reason === "tenant-mismatch" ? "The subject and the object share no tenant, so no policy was asked." : reason),
    parts.map((part) => {
      const title = part.operator ? `The operator's policies${part.tenant ? `, in ${part.tenant}` : ""}` : `The policies of ${part.tenant}`;
      const content = part.tree ? reasons(part.tree, part, places) : [h("p", { class: "muted" }, "Only the operator sees their reasons.")];
      const open = !!part.tree?.decisive || !!part.tree?.children?.some((step) => step.decisive || places.isDraft(part, step.file));
      return node([decisionBadge(part.decision), " ", h("strong", {}, title)], content, open || (!!part.tree && parts.length === 1));
    }));
}

/**
 * @param {Child} head
 * @param {Child[]} content
 * @param {boolean} open
 */
const node = (head, content, open) => h("details", { open }, h("summary", {}, head), h("div", { class: "branch" }, ...content));

/**
 * @param {Step} step
 * @param {Part} part
 * @param {Places} places
 * @returns {Child[]}
 */
function reasons(step, part, places) {
  const { target, condition, assignment, algorithm, note, children = [], folded = [] } = step;
  const lineLink = linker(step, part, places);
  const given = Object.entries(algorithm?.given ?? {}).map(([decision, count]) => `${count} ${decision}`).join(", ");
  const say = (/** @type {string} */ text) => h("p", { class: "muted" }, text);
  // The order of roots matters little, and those that have no say would push the draft out of sight.
  const idle = children.filter((child) => step.kind === "Roots" && child.decision === "NotApplicable" && !places.isDraft(part, child.file));
  const aside = idle.length > 1 ? idle : [];
  return [
    note && say(note),
    target && [say(targets[target.result]), expressions(target.matches ?? [], target.omitted, lineLink)],
    condition && [say("Its Condition"), expressions([condition], 0, lineLink)],
    assignment && [say("An obligation or advice fails"), expressions([assignment], 0, lineLink)],
    algorithm && say(`${shortName(algorithm.id)} gives ${algorithm.decision} from ${given || "nothing"}`),
    children.filter((child) => !aside.includes(child)).map((child) => branch(child, part, places)),
    aside.length > 0 && node([decisionBadge("NotApplicable"), ` ${aside.length} other policies`], aside.map((child) => branch(child, part, places)), false),
    folded.map(({ count, decision, reason }) => h("p", { class: "folded" }, decisionBadge(decision), ` ${count} more`, reason && `, ${reason}`)),
  ];
}

/**
 * @param {Step} step
 * @param {Part} part
 * @param {Places} places
 */
function branch(step, part, places) {
  const inDraft = places.isDraft(part, step.file);
  const head = [
    decisionBadge(step.decision), " ", h("span", { class: "muted" }, step.kind), " ", step.id,
    inDraft && step.id === step.file && step.kind !== "Rule" && h("span", { class: "muted" }, " (draft)"),
    step.decisive && h("strong", { class: "decisive" }, " ← decisive"),
  ];
  const content = reasons(step, part, places);
  // The link is beside the summary, as one control cannot be within another.
  return h("div", { class: "step" },
    step.line && linker(step, part, places)(step.line),
    content.flat().some(Boolean) ? node(head, content, !!step.decisive || inDraft) : h("p", { class: "leaf" }, head));
}

/** @type {(step: Step, part: Part, places: Places) => (line: number) => HTMLElement} */
const linker = ({ file = "" }, part, places) => (line) =>
  button(`line ${line}`, () => places.open(part, file, line), { class: "link line", title: places.isDraft(part, file) ? undefined : `In ${file}` });
