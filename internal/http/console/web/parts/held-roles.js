// The roles of a subject in one tenant, as boxes to tick.

/** @import { Page, Role } from "../api/types.js" */
import { call, v1 } from "../api/client.js";
import { link } from "../shell/router.js";
import { button, fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/notice.js";
import { pick } from "./pick.js";

/** More roles than these are a dialog away. */
const offered = 8;

/**
 * @param {string} subject
 * @param {string} tenant
 * @param {{editable: boolean, signal: AbortSignal, changed: () => Promise<void>}} options
 */
export async function heldRoles(subject, tenant, { editable, signal, changed }) {
  /** @type {Page<Role>} */
  const first = editable ? await call("GET", v1`/tenants/${tenant}/roles`, { query: { limit: offered }, signal }) : { items: [] };
  /** A role that was taken away stays, so that it can be given back. @type {Map<string, HTMLInputElement>} */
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
  function offer(role) {
    const box = h("input", { type: "checkbox", disabled: !editable });
    box.addEventListener("change", () => set(role, box.checked));
    boxes.set(role, box);
    list.append(h("label", { class: "choice" }, box, role));
  }

  /** @param {string[]} roles */
  function show(roles) {
    held = roles;
    for (const role of held) if (!boxes.has(role)) offer(role);
    for (const [role, box] of boxes) if (!changing.has(role)) box.checked = held.includes(role);
  }

  async function giveAnother() {
    const role = await pick("role", v1`/tenants/${tenant}/roles`);
    if (role) await set(role, true);
  }

  for (const role of first.items) offer(role.id);
  const element = h("div", { class: "held", role: "group", "aria-label": `Roles in ${tenant}` },
    h("h3", {}, `Roles in ${tenant}`),
    h("div", { class: "row" },
      list,
      first.next && button("Another role…", giveAnother, { class: "quiet small" }),
      editable && !first.items.length && h("a", { href: link("directory", { view: "roles", tenant }) }, "Create a role")),
    failure);
  return { element, show };
}
