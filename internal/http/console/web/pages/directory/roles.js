// A tenant's roles, as a diagram and as a table.

/** @import { Role } from "../../api/types.js" */
/** @import { Context } from "../../shell/router.js" */
import { call, listAll, v1 } from "../../api/client.js";
import { link } from "../../shell/router.js";
import { ask, showDialog } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { load, toast } from "../../ui/notice.js";
import { pagedTable, pageOf } from "../../ui/table.js";
import { chooseTenant, noTenant } from "../../ui/tenant.js";
import { hierarchy } from "./hierarchy.js";
import { limitText } from "./limit.js";
import { editRole } from "./role-dialog.js";

/** @param {Context} context */
export async function rolesView(context) {
  const tenant = await chooseTenant(context);
  if (!tenant.value) return fill(context.root, noTenant("roles"));
  const refresh = () => load(context.root, draw);

  /** @param {Role} [role] */
  async function edit(role) {
    if (!(await editRole(tenant.value, role))) return;
    toast("Saved the role.");
    refresh();
  }

  /** @param {Role} role */
  async function remove({ id }) {
    const submit = () => call("DELETE", v1`/tenants/${tenant.value}/roles/${id}`);
    const condition = h("p", {}, "Nobody may hold it, and no other role may name it.");
    if (!(await ask({ title: `Delete ${id}?`, verb: "Delete", danger: true, submit }, condition))) return;
    toast(`Deleted ${id}.`);
    refresh();
  }

  /** @param {Role} role */
  function showHolders({ id }) {
    showDialog(`Holders of ${id}`, pagedTable({
      label: "Holders",
      none: "Nobody was given this role.",
      limit: 10,
      fetch: (query) => call("GET", v1`/tenants/${tenant.value}/roles/${id}/holders`, { query }),
      columns: [{ title: "Subject", cell: (/** @type {string} */ subject) => h("a", { href: link("directory", { id: subject }) }, subject) }],
    }).element);
  }

  /** @type {(verb: string, role: Role, act: (role: Role) => unknown, tone?: string) => HTMLElement} */
  const tool = (verb, role, act, tone = "") =>
    button(verb, () => act(role), { class: `quiet small ${tone}`, "aria-label": `${verb}: ${role.id}`, "data-key": `${verb} ${role.id}` });

  /** @type {Role[]} */
  let roles = [];
  const picture = h("section", { class: "card stack" });
  const list = pagedTable({
    label: "Roles",
    none: "This tenant has no roles yet.",
    fetch: async (paging) => pageOf(roles, paging),
    columns: [
      { title: "Role", cell: (role) => h("strong", {}, role.id) },
      { title: "Inherits", cell: (role) => role.inherits?.join(", ") },
      { title: "Excludes", cell: (role) => role.excludes?.join(", ") },
      { title: "Requires", cell: (role) => role.requires?.join(", ") },
      { title: "Most holders", class: "number", cell: (role) => limitText(role.maxHolders) },
      { title: "Actions", class: "actions", cell: (role) => [tool("Holders", role, showHolders), tool("Edit", role, edit), tool("Delete", role, remove, "danger")] },
    ],
  });
  const listCard = h("section", { class: "card" }, list.element);

  async function draw() {
    const chosen = tenant.value;
    const loaded = await listAll(v1`/tenants/${chosen}/roles`, { signal: context.signal });
    if (chosen !== tenant.value) return;
    roles = loaded;
    picture.hidden = !roles.length;
    fill(picture, h("h2", {}, "Hierarchy"), hierarchy(roles, edit));
    await list.refresh();
    if (!picture.parentNode) fill(context.root, picture, listCard);
  }

  tenant.addEventListener("change", () => {
    roles = [];
    fill(context.root);
    list.restart();
    refresh();
  });
  context.tools.append(button("New role", () => edit(), { class: "primary" }));
  await draw();
}
