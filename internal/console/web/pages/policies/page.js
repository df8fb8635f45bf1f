/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { h } from "../../ui/dom.js";
import { time } from "../../ui/format.js";
import { pagedTable } from "../../ui/table.js";
import { chooseTenant } from "../../ui/tenant.js";

/** @param {Context} context */
export async function policiesPage(context) {
  const tenant = await chooseTenant(context, "None: the operator's policies");
  const list = pagedTable({
    label: "Policies",
    none: "There are no policies here.",
    fetch: (query) => call("GET", tenant.value ? v1`/tenants/${tenant.value}/policies` : v1`/policies`, { query, signal: context.signal }),
    columns: [
      { title: "Policy", cell: (/** @type {{id: string, uploaded: string}} */ policy) => policy.id },
      { title: "Uploaded", class: "tight", cell: (policy) => time(policy.uploaded) },
    ],
  });
  tenant.addEventListener("change", list.restart);
  context.root.append(h("section", { class: "card" }, list.element));
}
