// Audit records, in a table and in full.

/** @import { AuditRecord } from "../api/types.js" */
/** @import { Column } from "../ui/table.js" */
import { link } from "../shell/router.js";
import { showDialog } from "../ui/dialog.js";
import { button, h } from "../ui/dom.js";
import { facts } from "../ui/facts.js";
import { time } from "../ui/format.js";
import { table } from "../ui/table.js";
import { decisionBadge, showReason } from "./outcome.js";
import { showLiterals } from "./values.js";

/** @type {Column<AuditRecord>[]} */
export const recordColumns = [
  { title: "Time", class: "tight", cell: (record) => time(record.time) },
  { title: "Event", class: "tight", cell: detailsButton },
  { title: "Tenant", cell: (record) => record.tenant },
  { title: "Subject", cell: (record) => record.subject },
  { title: "Action", cell: (record) => record.action },
  { title: "Object", cell: (record) => record.object },
  { title: "Outcome", cell: outcome },
];

/** @param {AuditRecord} record */
function detailsButton(record) {
  return button(record.kind, () => showRecord(record), { class: "link", "aria-haspopup": "dialog", "data-key": record.id });
}

/** @param {AuditRecord} record */
function outcome(record) {
  const { decision, reason, detail, data } = record;
  const text = reason || detail ? showReason(record) : data !== undefined && h("span", { class: "muted" }, summarize(data));
  return (decision || text) && h("div", { class: "outcome" }, decision && [decisionBadge(decision), " "], text);
}

/** @param {unknown} data */
function summarize(data) {
  const text = Object.entries(data ?? {}).map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`).join(", ");
  return text.slice(0, 300);
}

/** @param {AuditRecord} record */
function showRecord(record) {
  const { policies, attributes, session } = record;
  /** @type {(title: string, truncated: boolean | undefined, content: HTMLElement) => HTMLElement} */
  const section = (title, truncated, content) => h("section", { class: "scroll" }, h("h3", {}, title, truncated && " (only the first were recorded)"), content);
  showDialog(`Record ${record.id}: ${record.kind}`,
    facts({
      Time: record.time,
      Tenant: record.tenant,
      Caller: record.caller,
      Subject: record.subject,
      Action: record.action,
      Object: record.object,
      Session: session && h("a", { href: link("audit", { session }) }, session),
      Decision: record.decision && decisionBadge(record.decision),
      Reason: record.reason && h("code", {}, record.reason),
      Detail: record.detail,
    }),
    policies && section("Policies that decided", record.policiesCut, table("Policies", [
      { title: "Policy", cell: (policy) => [policy.id, policy.operator && " (the operator's)"] },
      { title: "Version", class: "number", cell: (policy) => policy.version },
      { title: "Revision", class: "number", cell: (policy) => policy.revision },
    ], policies)),
    attributes && section("Attributes that were read", record.attributesCut, table("Attributes", [
      { title: "Category", class: "tight", cell: ({ category }) => h("span", { title: category }, category.split(":").at(-1)) },
      { title: "Attribute", cell: ({ id }) => id },
      { title: "Values", cell: ({ values, count }) => h("span", { class: "values" }, showLiterals(values), count !== undefined && `of ${count}`) },
    ], attributes)),
    record.data !== undefined && section("What was written", false, h("pre", {}, JSON.stringify(record.data, null, 2))));
}
