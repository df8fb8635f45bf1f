// The list of subjects or of objects, with one of them open beside it.

/** @import { Entity } from "../../api/types.js" */
/** @import { Kind } from "../../parts/entity.js" */
/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { hasStatus, invalid } from "../../api/problem.js";
import { entityPath, entityView } from "../../parts/entity.js";
import { link, updateAddress } from "../../shell/router.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { field, form, select } from "../../ui/form.js";
import { empty, toast } from "../../ui/notice.js";
import { pagedTable } from "../../ui/table.js";
import { chooseTenant, noTenant } from "../../ui/tenant.js";
import { requireAbsent } from "./require-absent.js";

/**
 * @param {Context} context
 * @param {Kind} kind
 */
export async function entitiesView(context, kind) {
  const tenant = await chooseTenant(context, "All tenants");
  if (![...tenant.options].some(({ value }) => value)) return fill(context.root, noTenant(`${kind}s`));
  const detail = h("section", { class: "card stack", "aria-label": `The ${kind}` });
  const list = pagedTable({
    label: `${kind}s`,
    none: `There are no ${kind}s here yet.`,
    fetch: (paging) => call("GET", v1`/${`${kind}s`}`, { query: { ...paging, tenant: tenant.value }, signal: context.signal }),
    columns: [
      { title: "Id", cell: (/** @type {Entity} */ { id }) => button(id, () => open(id), { class: "link", "data-key": id }) },
      { title: "Tenants", cell: ({ tenants }) => tenants.join(", ") },
      kind === "subject"
        ? { title: "Roles", cell: ({ roles = {} }) => [...new Set(Object.values(roles).flat())].join(", ") }
        : { title: "Attributes", class: "number", cell: ({ attributes }) => Object.keys(attributes).length },
    ],
  });

  /** @param {string} id */
  function open(id) {
    const title = h("h2", { tabindex: -1 }, h("small", {}, kind), id);
    updateAddress({ id });
    fill(detail,
      h("div", { class: "entity-head" }, title, h("div", { class: "tools" },
        h("a", { href: link("try", { [kind]: id }) }, "Try access"),
        button("Delete", () => remove(id), { class: "small danger" }))),
      entityView(context, kind, id, list.refresh).element);
    title.focus();
  }

  function close() {
    updateAddress({ id: undefined });
    fill(detail, empty(`Choose one of the ${kind}s to see and change it.`));
  }

  /** @param {string} id */
  async function remove(id) {
    const submit = () => call("DELETE", entityPath(kind, id));
    const warning = h("p", {}, `The ${kind}'s sessions end${kind === "subject" ? ", and so do its tokens" : ""}. This cannot be undone.`);
    if (!(await ask({ title: `Delete ${id}?`, verb: "Delete", danger: true, submit }, warning))) return;
    toast(`Deleted ${id}.`);
    close();
    list.refresh();
  }

  async function create() {
    const id = await askForNew(kind, tenant);
    if (!id) return;
    open(id);
    list.refresh();
  }

  const wanted = context.parameters.get("id");
  tenant.addEventListener("change", list.restart);
  context.tools.append(button(`New ${kind}`, create, { class: "primary" }));
  fill(context.root, h("div", { class: "columns master" }, h("section", { class: "card stack" }, findForm(kind, open), list.element), detail));
  if (wanted) open(wanted);
  else close();
}

/** @type {(kind: Kind, onFound: (id: string) => void) => HTMLElement} */
function findForm(kind, onFound) {
  const id = h("input", { name: "id", required: true, autocomplete: "off" });
  async function find() {
    const entity = await call("GET", entityPath(kind, id.value)).catch((error) => {
      throw hasStatus(error, 404) ? invalid("id", `There is no such ${kind}.`) : error;
    });
    onFound(entity.id);
  }
  const element = form(find, field("Find by id", id), h("button", {}, "Find"));
  element.className = "filters";
  return element;
}

/**
 * Returns the id of the entity that was created, if one was.
 * @param {Kind} kind
 * @param {HTMLSelectElement} tenant
 */
async function askForNew(kind, tenant) {
  const names = [...tenant.options].map(({ value }) => value).filter(Boolean);
  const id = h("input", { name: "id", required: true, autocomplete: "off" });
  const tenants = select("tenants", names, tenant.value || names[0]);
  tenants.multiple = names.length > 1;
  async function submit() {
    id.value = id.value.trim(); // a pasted space would create a second id that looks the same
    await requireAbsent(entityPath(kind, id.value), "id");
    await call("PUT", entityPath(kind, id.value), { json: { tenants: [...tenants.selectedOptions].map(({ value }) => value) } });
  }
  const created = await ask({ title: `New ${kind}`, verb: "Create", submit },
    field("Id", id),
    field("Tenants", tenants, tenants.multiple ? "They can never change. Hold Ctrl or ⌘ to choose several." : undefined));
  return created ? id.value : undefined;
}
