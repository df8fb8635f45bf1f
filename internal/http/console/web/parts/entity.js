// Shows a stored subject or object, and lets admins edit it.

/** @import { Entity } from "../api/types.js" */
/** @import { Context } from "../shell/router.js" */
import { call, v1 } from "../api/client.js";
import { button, fill, h } from "../ui/dom.js";
import { time } from "../ui/format.js";
import { asyncListener, badge, load } from "../ui/notice.js";
import { attributeList } from "./attributes.js";
import { heldRoles } from "./held-roles.js";

/** @typedef {"subject" | "object"} Kind */

/** @type {(kind: Kind, id: string) => string} */
export const entityPath = (kind, id) => v1`/${`${kind}s`}/${id}`;

/**
 * @param {Context} context
 * @param {Kind} kind
 * @param {string} id
 * @param {() => unknown} onChange Is called after each change that the user makes.
 */
export function entityView({ caller, signal }, kind, id, onChange) {
  const editable = caller.kind !== "subject";
  const element = h("div", { class: "entity" });
  const tenants = h("div", { class: "row" });
  const duties = h("div");
  const attributes = attributeList(kind, editable ? patch : undefined);
  /** By tenant. @type {Map<string, Awaited<ReturnType<typeof heldRoles>>>} */
  const roles = new Map();
  let latestRequest = 0;
  let renderedState = "";

  /** @type {(name: string, values: unknown) => Promise<void>} */
  async function patch(name, values) {
    await call("PATCH", entityPath(kind, id), { json: { attributes: { [name]: values } } });
    await changed();
  }

  async function changed() {
    await load(element, update);
    onChange();
  }

  async function update() {
    const request = ++latestRequest;
    /** @type {Entity} */
    const entity = await call("GET", entityPath(kind, id), { signal });
    for (const tenant of kind === "subject" ? entity.tenants : []) {
      if (roles.has(tenant)) continue;
      const loaded = await heldRoles(id, tenant, { editable, signal, changed });
      if (!roles.has(tenant)) roles.set(tenant, loaded);
    }
    if (request !== latestRequest) return;
    if (!tenants.parentNode) fill(element, tenants, [...roles.values()].map((held) => held.element), attributes.element, duties);
    const state = JSON.stringify(entity);
    if (state === renderedState) return;
    renderedState = state;
    fill(tenants, h("h3", {}, entity.tenants.length > 1 ? "Tenants" : "Tenant"), entity.tenants.map((tenant) => badge("plain", tenant)));
    for (const [tenant, held] of roles) held.show(entity.roles?.[tenant] ?? []);
    attributes.show(entity);
    duties.hidden = !entity.duties;
    fill(duties, h("h3", {}, "Duties done"), h("ul", { class: "attributes" }, dutyRows(entity)));
  }

  /** @param {Entity} entity */
  function dutyRows(entity) {
    return Object.entries(entity.duties ?? {}).flatMap(([tenant, done]) => Object.entries(done).map(([name, at]) => {
      const reset = asyncListener(() => call("DELETE", v1`/subjects/${id}/duties/${name}`, { query: { tenant } }).then(changed));
      return h("li", {},
        h("span", { class: "name" }, name),
        h("span", { class: "muted" }, time(at), ` in ${tenant}`),
        button("Reset", reset, { class: "quiet small", "aria-label": `Reset ${name}`, "data-key": `${tenant}/${name}` }));
    }));
  }

  load(element, update);
  return { element, poll: async () => element.ariaBusy || load(element, update, { quiet: true }) };
}
