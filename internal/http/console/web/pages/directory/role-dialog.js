/** @import { Role } from "../../api/types.js" */
import { call, v1 } from "../../api/client.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { field } from "../../ui/form.js";
import { limitInput, limitOf } from "./limit.js";
import { requireAbsent } from "./require-absent.js";

/**
 * Opens a dialog to edit a role or create one. Returns whether it was saved.
 * @param {string} tenant
 * @param {Role} [role]
 */
export function editRole(tenant, role) {
  const name = h("input", { name: "role", value: role?.id, required: true, autocomplete: "off" });
  // A role's name may hold commas and spaces, but no line break and no space at its ends.
  const [inherits, excludes, requires] = /** @type {const} */ (["inherits", "excludes", "requires"]).map((relation) =>
    h("textarea", { name: relation, rows: 2, placeholder: "One role a line" }, role?.[relation]?.join("\n")));
  const limit = limitInput("maxHolders", role?.maxHolders);
  /** @param {HTMLTextAreaElement} control */
  const lines = ({ value }) => value.split("\n").map((line) => line.trim()).filter(Boolean);

  async function submit() {
    const path = v1`/tenants/${tenant}/roles/${name.value}`;
    if (!role) await requireAbsent(path, "role");
    await call("PUT", path, { json: { inherits: lines(inherits), excludes: lines(excludes), requires: lines(requires), maxHolders: limitOf(limit) } });
  }
  return ask({ title: role ? `Role ${role.id}` : `New role in ${tenant}`, verb: role ? "Save" : "Create", submit },
    !role && field("Name", name),
    field("Inherits", inherits, "A holder also holds these."),
    field("Excludes", excludes, "Nobody may hold this role and one of these."),
    field("Requires", requires, "A holder must hold these too."),
    field("Most holders", limit));
}
