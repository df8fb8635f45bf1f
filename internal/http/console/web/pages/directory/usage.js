/** @import { Limits } from "../../api/types.js" */
/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { size } from "../../ui/format.js";
import { badge, load, toast } from "../../ui/notice.js";
import { table } from "../../ui/table.js";
import { chooseTenant, noTenant } from "../../ui/tenant.js";

/** @type {Record<string, string>} */
const titles = {
  sessions: "Live sessions",
  endedSessions: "Ended sessions that are kept",
  streams: "Event streams",
  streamsPerSubject: "Event streams of one subject",
  entities: "Subjects and objects",
  entityBytes: "Their attributes, roles and duties",
  tokens: "Tokens",
  policyBytes: "Policies, with old revisions",
  fileBytes: "Files",
  fileChanges: "Unfinished changes of files",
  requestsPerSecond: "Requests a second",
  workPerSecond: "Processor time, in ms a second",
};

const noLimit = -1;

/**
 * @param {string} name
 * @param {number} n
 */
function amount(name, n) {
  if (n === noLimit) return h("span", { class: "muted" }, "No limit");
  return name.endsWith("Bytes") ? size(n) : n.toLocaleString();
}

/**
 * @param {number} used
 * @param {number} limit
 */
function warning(used, limit) {
  if (limit === noLimit) return false;
  return used >= limit ? badge("bad", "Reached") : used >= 0.8 * limit && badge("warn", "Nearly reached");
}

/** @param {Context} context */
export async function usageView(context) {
  const { root, signal } = context;
  const chosen = await chooseTenant(context);
  if (!chosen.value) {
    fill(root, noTenant("limits"));
    return;
  }

  async function show() {
    const tenant = chosen.value;
    /** @type {[Limits, Limits]} */
    const [usage, limits] = await Promise.all([call("GET", v1`/tenants/${tenant}/usage`, { signal }), call("GET", v1`/tenants/${tenant}/limits`, { signal })]);
    if (tenant !== chosen.value) return;
    fill(root, h("section", { class: "card stack" },
      table(`Usage of ${tenant}`, [
        { title: "What", cell: (name) => [titles[name], " ", warning(usage[name], limits[name])] },
        { title: "Name", class: "tight", cell: (name) => h("code", {}, name) },
        { title: "Used", class: "number", cell: (name) => amount(name, usage[name]) },
        { title: "Limit", class: "number", cell: (name) => amount(name, limits[name]) },
      ], Object.keys(titles)),
      h("div", { class: "row" },
        button("Delete old revisions…", () => deleteOldRevisions(tenant), { class: "small" }),
        h("span", { class: "muted" }, "The operator sets the limits."))));
  }

  /** @param {string} tenant */
  async function deleteOldRevisions(tenant) {
    const submit = () => call("DELETE", v1`/tenants/${tenant}/revisions`);
    const deleted = await ask({ title: `Delete the old revisions of ${tenant}?`, verb: "Delete", danger: true, submit },
      h("p", {}, "The policies in force stay. Their earlier revisions go, and so do deleted policies. This cannot be undone."));
    if (!deleted) return;
    toast("Deleted the old revisions.");
    load(root, show);
  }

  chosen.addEventListener("change", () => load(root, show));
  await show();
}
