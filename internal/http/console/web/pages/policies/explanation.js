// Renders an explanation as a tree, expanded along the decisive path.

/** @import { Child } from "../../ui/dom.js" */
/** @import { Explanation, Part, Step } from "./types.js" */
import { button, h } from "../../ui/dom.js";
import { expressions } from "./expression.js";
import { decisionBadge, shortName } from "./format.js";

/**
 * @typedef {object} SourceLinks
 * @property {(part: Part, file?: string) => boolean} isDraft
 * @property {(part: Part, file: string, line: number) => unknown} open
 */

const targets = { "Match": "Its Target matches", "No-match": "Its Target does not match", "Indeterminate": "Its Target is Indeterminate" };

/**
 * @param {Explanation} explained
 * @param {SourceLinks} links
 */
export function explanation({ decision, reason, parts = [] }, links) {
  return h("div", { class: "explanation" },
    h("p", { class: "row decision" }, "The decision would be", decisionBadge(decision)),
    reason && h("p", {}, reason === "tenant-mismatch" ? "The subject and the object share no tenant, so no policy was asked." : reason),
    parts.map((part) => {
      const title = part.operator ? `The operator's policies${part.tenant ? `, in ${part.tenant}` : ""}` : `The policies of ${part.tenant}`;
      const content = part.tree ? reasons(part.tree, part, links) : [h("p", { class: "muted" }, "Only the operator sees their reasons.")];
      const open = !!part.tree?.decisive || !!part.tree?.children?.some((step) => step.decisive || links.isDraft(part, step.file));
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
 * @param {SourceLinks} links
 * @returns {Child[]}
 */
function reasons(step, part, links) {
  const { target, condition, assignment, algorithm, note, children = [], folded = [] } = step;
  const lineLink = lineLinker(step, part, links);
  const given = Object.entries(algorithm?.given ?? {}).map(([decision, count]) => `${count} ${decision}`).join(", ");
  const mutedText = (/** @type {string} */ text) => h("p", { class: "muted" }, text);
  // The order of roots matters little, and NotApplicable ones would push the draft out of sight.
  const notApplicable = children.filter((child) => step.kind === "Roots" && child.decision === "NotApplicable" && !links.isDraft(part, child.file));
  const collapsed = notApplicable.length > 1 ? notApplicable : [];
  return [
    note && mutedText(note),
    target && [mutedText(targets[target.result]), expressions(target.matches ?? [], target.omitted, lineLink)],
    condition && [mutedText("Its Condition"), expressions([condition], 0, lineLink)],
    assignment && [mutedText("An obligation or advice fails"), expressions([assignment], 0, lineLink)],
    algorithm && mutedText(`${shortName(algorithm.id)} gives ${algorithm.decision} from ${given || "nothing"}`),
    children.filter((child) => !collapsed.includes(child)).map((child) => branch(child, part, links)),
    collapsed.length > 0 && node([decisionBadge("NotApplicable"), ` ${collapsed.length} other policies`], collapsed.map((child) => branch(child, part, links)), false),
    folded.map(({ count, decision, reason }) => h("p", { class: "folded" }, decisionBadge(decision), ` ${count} more`, reason && `, ${reason}`)),
  ];
}

/**
 * @param {Step} step
 * @param {Part} part
 * @param {SourceLinks} links
 */
function branch(step, part, links) {
  const inDraft = links.isDraft(part, step.file);
  const head = [
    decisionBadge(step.decision), " ", h("span", { class: "muted" }, step.kind), " ", step.id,
    inDraft && step.id === step.file && step.kind !== "Rule" && h("span", { class: "muted" }, " (draft)"),
    step.decisive && h("strong", { class: "decisive" }, " ← decisive"),
  ];
  const content = reasons(step, part, links);
  // The link is beside the summary, as one control cannot be within another.
  return h("div", { class: "step" },
    step.line && lineLinker(step, part, links)(step.line),
    content.flat().some(Boolean) ? node(head, content, !!step.decisive || inDraft) : h("p", { class: "leaf" }, head));
}

/** @type {(step: Step, part: Part, links: SourceLinks) => (line: number) => HTMLElement} */
const lineLinker = ({ file = "" }, part, links) => (line) =>
  button(`line ${line}`, () => links.open(part, file, line), { class: "link line", title: links.isDraft(part, file) ? undefined : `In ${file}` });
