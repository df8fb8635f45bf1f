// The roles of a subject in one tenant, as checkboxes.

/** @import { Page, Role } from "../api/types.js" */
import { call, v1 } from "../api/client.js";
import { link } from "../shell/router.js";
import { button, fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/notice.js";
import { pick } from "./pick.js";

/** Further roles are chosen in a dialog. */
const maxInlineRoles = 8;

/**
 * @param {string} subject
 * @param {string} tenant
 * @param {{editable: boolean, signal: AbortSignal, changed: () => Promise<void>}} options
 */
export async function heldRoles(subject, tenant, { editable, signal, changed }) {
  /** @type {Page<Role>} */
  const first = editable ? await call("GET", v1`/tenants/${tenant}/roles`, { query: { limit: maxInlineRoles }, signal }) : { items: [] };
  /** A withdrawn role keeps its checkbox, so that it can be granted again. @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  /** @type {Set<string>} */
  const changing = new Set();
  const list = h("span", { class: "choices" });
  const failure = h("small", { class: "error", role: "alert" });
  /** @type {string[]} */
  let held = [];

  /** @type {(role: string, wanted: boolean) => Promise<void>} */
  async function set(role, wanted) {
    if (changing.has(role)) return;
    changing.add(role);
    fill(failure);
    try {
      await call(wanted ? "PUT" : "DELETE", v1`/tenants/${tenant}/roles/${role}/holders/${subject}`);
      await changed();
    } catch (error) {
      fill(failure, messageOf(error));
    }
    changing.delete(role);
    show(held);
  }

  /** @param {string} role */
  function addCheckbox(role) {
    const box = h("input", { type: "checkbox", disabled: !editable });
    box.addEventListener("change", () => set(role, box.checked));
    boxes.set(role, box);
    list.append(h("label", { class: "choice" }, box, role));
  }

  /** @param {string[]} roles */
  function show(roles) {
    held = roles;
    for (const role of held) if (!boxes.has(role)) addCheckbox(role);
    for (const [role, box] of boxes) if (!changing.has(role)) box.checked = held.includes(role);
  }

  async function grantAnother() {
    const role = await pick("role", v1`/tenants/${tenant}/roles`);
    if (role) await set(role, true);
  }

  for (const role of first.items) addCheckbox(role.id);
  const element = h("div", { class: "held", role: "group", "aria-label": `Roles in ${tenant}` },
    h("h3", {}, `Roles in ${tenant}`),
    h("div", { class: "row" },
      list,
      first.next && button("Another role…", grantAnother, { class: "quiet small" }),
      editable && !first.items.length && h("a", { href: link("directory", { view: "roles", tenant }) }, "Create a role")),
    failure);
  return { element, show };
}
