/** @import { Tenant } from "../../api/types.js" */
/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { invalid } from "../../api/problem.js";
import { link } from "../../shell/router.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { field } from "../../ui/form.js";
import { toast } from "../../ui/notice.js";
import { pagedTable } from "../../ui/table.js";
import { limitInput, limitOf, limitText } from "./limit.js";
import { requireAbsent } from "./require-absent.js";

/** @param {Context} context */
export function tenantsView({ root, tools, caller, signal }) {
  const isOperator = caller.kind === "operator";
  const list = pagedTable({
    label: "Tenants",
    none: "There are no tenants yet. Subjects, objects and roles all belong to one.",
    fetch: (query) => call("GET", v1`/tenants`, { query, signal }),
    columns: [
      { title: "Tenant", cell: (/** @type {Tenant} */ { id }) => h("strong", {}, id) },
      { title: "Holds", cell: ({ id }) => h("span", { class: "row" }, ["subjects", "objects", "roles", "usage"].map((view) => h("a", { href: link("directory", { view, tenant: id }) }, view))) },
      { title: "Most roles per subject", cell: (tenant) => limitText(tenant.maxRolesPerSubject) || h("span", { class: "muted" }, "No limit") },
      { title: "Actions", class: "actions", cell: (tenant) => [
        button("Edit", () => edit(tenant), { class: "quiet small", "aria-label": `Edit ${tenant.id}`, "data-key": `edit ${tenant.id}` }),
        isOperator && button("Delete", () => remove(tenant), { class: "quiet small danger", "aria-label": `Delete ${tenant.id}`, "data-key": `delete ${tenant.id}` }),
      ] },
    ],
  });

  /** @param {Tenant} [tenant] */
  async function edit(tenant) {
    const name = h("input", { name: "tenant", value: tenant?.id, required: true, autocomplete: "off" });
    const limit = limitInput("maxRolesPerSubject", tenant?.maxRolesPerSubject);
    async function submit() {
      const path = v1`/tenants/${name.value}`;
      if (!tenant) await requireAbsent(path, "tenant");
      await call("PUT", path, { json: { maxRolesPerSubject: limitOf(limit) } });
    }
    const saved = await ask({ title: tenant ? `Tenant ${tenant.id}` : "New tenant", verb: tenant ? "Save" : "Create", submit },
      !tenant && field("Name", name),
      field("Most roles per subject", limit, "Inherited roles count too."));
    if (!saved) return;
    toast(`Saved ${name.value}.`);
    list.refresh();
  }

  /** @param {Tenant} tenant */
  async function remove({ id }) {
    const name = h("input", { name: "name", required: true, autocomplete: "off" });
    async function submit() {
      if (name.value.normalize() !== id) throw invalid("name", "That is not the tenant's name.");
      await call("DELETE", v1`/tenants/${id}`);
    }
    const deleted = await ask({ title: `Delete ${id}?`, verb: "Delete", danger: true, submit },
      h("p", {}, "It must have no subjects and objects left. Its roles, policies and tokens go with it. This cannot be undone."),
      field("Type its name to confirm", name));
    if (!deleted) return;
    toast(`Deleted ${id}.`);
    list.refresh();
  }

  if (isOperator) tools.append(button("New tenant", () => edit(), { class: "primary" }));
  fill(root, h("section", { class: "card" }, list.element));
}
