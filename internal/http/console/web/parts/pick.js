import { call, segment } from "../api/client.js";
import { hasStatus, invalid } from "../api/problem.js";
import { ask } from "../ui/dialog.js";
import { button, h } from "../ui/dom.js";
import { field } from "../ui/form.js";
import { pagedTable } from "../ui/table.js";

/**
 * Asks the user to choose from a list or to type an id. Returns the id, unless the user cancels.
 * @param {"subject" | "object" | "role"} kind
 * @param {string} path The API path of the list.
 * @param {string} [tenant] Narrows the list.
 */
export async function pick(kind, path, tenant) {
  const id = h("input", { name: "id", required: true, autocomplete: "off" });
  /** @param {string} chosen */
  function choose(chosen) {
    id.value = chosen;
    id.form?.requestSubmit();
  }
  const list = pagedTable({
    label: `${kind}s`,
    none: `There are no ${kind}s yet.`,
    limit: 8,
    fetch: (paging) => call("GET", path, { query: { ...paging, tenant } }),
    columns: [
      { title: "Or one of these", cell: (/** @type {{id: string, tenants?: string[]}} */ item) => button(item.id, () => choose(item.id), { class: "link" }) },
      { title: "", cell: (item) => h("span", { class: "muted" }, item.tenants?.join(", ")) },
    ],
  });
  const submit = () => call("GET", `${path}/${segment(id.value)}`).catch((error) => {
    throw hasStatus(error, 404) ? invalid("id", `There is no such ${kind}.`) : error;
  });
  return (await ask({ title: `Choose the ${kind}`, verb: "Choose", submit }, field("Id", id), list.element)) ? id.value : undefined;
}
