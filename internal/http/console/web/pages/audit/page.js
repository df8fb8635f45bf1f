/** @import { Context } from "../../shell/router.js" */
import { call, send, v1 } from "../../api/client.js";
import { recordColumns } from "../../parts/record.js";
import { button, fill, h } from "../../ui/dom.js";
import { filters } from "../../ui/filters.js";
import { field, select } from "../../ui/form.js";
import { asyncListener, toast } from "../../ui/notice.js";
import { save } from "../../ui/save.js";
import { pagedTable } from "../../ui/table.js";
import { chooseTenant } from "../../ui/tenant.js";

/** These are only suggested: any kind can be typed. */
const commonKinds = [
  "decision", "session-start", "session-refused", "session-check", "session-end", "update",
  "grant-role", "withdraw-role", "patch-subject", "patch-object", "put-policy", "issue-token", "revoke-token",
];

/** @param {Context} context */
export async function auditPage(context) {
  const { signal } = context;
  const tenant = await chooseTenant(context, "All tenants");
  const filter = filters(context.parameters, () => list.restart(),
    field("Subject", h("input", { name: "subject" })),
    field("Object", h("input", { name: "object" })),
    field("Session", h("input", { name: "session" })),
    field("Event", h("input", { name: "kind", list: "kinds" })),
    h("datalist", { id: "kinds" }, commonKinds.map((value) => h("option", { value }))),
    field("Decision", select("decision", [["", "Any"], "Permit", "Deny", "NotApplicable", "Indeterminate"])),
    h("div", { class: "row" },
      field("From", h("input", { name: "since", type: "datetime-local" })),
      field("Before", h("input", { name: "until", type: "datetime-local" }))));

  function query() {
    const { since, until, ...others } = filter.values();
    return { ...others, since: utc(since), until: utc(until), tenant: tenant.value, order: "newest" };
  }

  /** @param {string} format */
  const exportAs = (format) => asyncListener(async () => {
    const response = await send("GET", v1`/audit/export`, { query: { ...query(), format }, signal });
    const records = await response.blob().catch(() => {
      signal.throwIfAborted();
      throw new Error("The export broke off, so nothing was saved.");
    });
    // Without a byte-order mark, Excel misreads Chinese names.
    save(`audit.${format}`, format === "csv" ? new Blob(["\ufeff", records]) : records);
    toast("Exported all records that match.");
  });

  const list = pagedTable({
    label: "Audit records",
    none: "No records match.",
    columns: recordColumns,
    fetch: (paging) => call("GET", v1`/audit`, { query: { ...paging, ...query() }, signal }),
  });
  tenant.addEventListener("change", list.restart);
  context.tools.append(button("Refresh", list.restart), button("Export CSV", exportAs("csv")), button("Export JSON Lines", exportAs("jsonl")));
  fill(context.root, h("section", { class: "card stack" }, filter.element, list.element));
}

/** @param {string} local A time in the user's zone, or "". */
const utc = (local) => local && new Date(local).toISOString();
