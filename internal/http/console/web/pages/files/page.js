/** @import { Context } from "../../shell/router.js" */
import { v1 } from "../../api/client.js";
import { pick } from "../../parts/pick.js";
import { account } from "../../shell/account.js";
import { button, fill, h } from "../../ui/dom.js";
import { notice } from "../../ui/notice.js";
import { chooseTenant, noTenant } from "../../ui/tenant.js";
import { fileBrowser } from "./browser.js";
import { connect } from "./gateway.js";

/**
 * The subject that was chosen, by tenant. It is kept out of the URL, so that following a link cannot issue a token.
 * @type {Map<string, string>}
 */
const actingSubjects = new Map();
account.addEventListener("leave", () => actingSubjects.clear());

/** @param {Context} context */
export async function filesPage(context) {
  const { root, caller, parameters } = context;
  const tenant = await chooseTenant(context);
  if (!tenant.value) return fill(root, noTenant("files"));
  let connection = new AbortController();

  /** @param {string[]} folder */
  function show(folder) {
    const subject = caller.subject ?? actingSubjects.get(tenant.value);
    connection.abort();
    connection = new AbortController();
    if (!subject) {
      return fill(root, h("section", { class: "card empty" },
        h("p", {}, "Files are served only to subjects. The console issues a token for the one that you choose, and revokes it when you leave."),
        button("Choose a subject", () => choose(folder), { class: "primary", "data-key": "choose" })));
    }
    fill(root,
      !caller.subject && notice("info",
        h("span", {}, "You are acting as ", h("strong", {}, subject), ". What you do here is decided, charged and recorded under that name."),
        button("Change", () => choose([]), { class: "small", "aria-label": "Change the subject", "data-key": "choose" })),
      fileBrowser(connect(caller, tenant.value, subject, AbortSignal.any([context.signal, connection.signal])), folder));
  }

  /** @param {string[]} folder */
  async function choose(folder) {
    const subject = await pick("subject", v1`/subjects`, tenant.value);
    if (!subject) return;
    actingSubjects.set(tenant.value, subject);
    show(folder);
  }

  tenant.addEventListener("change", () => show([]));
  show(parameters.get("path")?.split("/").filter(Boolean) ?? []);
}
