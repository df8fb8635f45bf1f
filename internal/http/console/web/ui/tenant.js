// The tenant selector, whose value is kept from page to page.

/** @import { Context } from "../shell/router.js" */
import { call, listAll, v1 } from "../api/client.js";
import { link, updateAddress } from "../shell/router.js";
import { h } from "./dom.js";
import { field, select } from "./form.js";
import { empty, toast } from "./notice.js";

/**
 * Returns the tenants that the user has access to.
 * @param {Context} context
 * @returns {Promise<string[]>}
 */
export async function tenantsOf({ caller, signal }) {
  if (caller.tenant) return [caller.tenant];
  if (caller.subject) return (await call("GET", v1`/subjects/${caller.subject}`, { signal })).tenants;
  return (await listAll(v1`/tenants`, { signal })).map((tenant) => tenant.id);
}

/**
 * Puts the selector beside the page's title, and returns the control. Its value is
 * the tenant, or "" for none, and it fires "change".
 * @param {Context} context
 * @param {string} [none] The label of the operator's option for no tenant, if the page has one.
 */
export async function chooseTenant(context, none) {
  const tenants = await tenantsOf(context);
  /** @type {[string, string][]} */
  const first = none && context.caller.kind === "operator" ? [["", none]] : [];
  const named = context.parameters.get("tenant");
  const control = select("tenant", [...first, ...tenants], named ?? sessionStorage.getItem("tenant") ?? "");
  if (named && named !== control.value) {
    toast(`The tenant “${named}” in the address does not exist, or is not yours.`, "bad");
    updateAddress({ tenant: control.value });
  }
  control.disabled = control.length < 2;
  control.addEventListener("change", () => {
    sessionStorage.setItem("tenant", control.value);
    updateAddress({ tenant: control.value });
  });
  if (control.length) context.tools.prepend(field("Tenant", control));
  return control;
}

/**
 * Returns the placeholder that a page shows while no tenant exists.
 * @param {string} things
 */
export const noTenant = (things) => empty(`All ${things} belong to a tenant. `, h("a", { href: link("directory", { view: "tenants" }) }, "Create one first."));
