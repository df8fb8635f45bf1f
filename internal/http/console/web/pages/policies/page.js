// The list of policies, with links to the editor.

/** @import { Context } from "../../shell/router.js" */
/** @import { Draft } from "./drafts.js" */
/** @import { Owner } from "./owner.js" */
import { Problem } from "../../api/problem.js";
import { button, fill, h } from "../../ui/dom.js";
import { form } from "../../ui/form.js";
import { time } from "../../ui/format.js";
import { asyncListener } from "../../ui/notice.js";
import { pagedTable, table } from "../../ui/table.js";
import { chooseTenant } from "../../ui/tenant.js";
import { draftsOf, keepDraft } from "./drafts.js";
import { ownerOf } from "./owner.js";
import { template } from "./template.js";
import { workbench } from "./workbench.js";

/** @param {Context} context */
export async function policiesPage(context) {
  if (context.parameters.has("id") || context.parameters.has("new")) return workbench(context);
  const tenant = await chooseTenant(context, "None: the operator's policies");
  const owner = () => ownerOf(tenant.value, context.signal);
  const show = () => fill(context.root, draftList(owner()), policyList(owner()));
  const picker = h("input", { type: "file", hidden: true });
  picker.addEventListener("change", asyncListener(() => openFile(owner(), picker)));
  context.tools.append(picker,
    button("From a file…", () => picker.click()),
    button("New policy", () => startDraft(owner(), template), { class: "primary" }));
  tenant.addEventListener("change", show);
  show();
}

/** @param {Owner} owner */
function policyList(owner) {
  const list = pagedTable({
    label: "Policies",
    none: owner.tenant ? "No policy has been published here." : "The operator has published no policy. To see a tenant's, choose the tenant above.",
    fetch: owner.list,
    columns: [
      { title: "Policy", cell: ({ id }) => h("a", { href: owner.link({ id }) }, id) },
      { title: "Version", class: "number", cell: (policy) => policy.version },
      { title: "Revision", class: "number", cell: (policy) => policy.revision },
      { title: "Published", class: "tight", cell: (policy) => time(policy.uploaded) },
      { title: "By", class: "tight", cell: (policy) => policy.by },
    ],
  });
  const id = h("input", { required: true, "aria-label": "Policy id", placeholder: "Id, also of a deleted one" });
  return h("section", { class: "card stack" },
    h("div", { class: "row spread" },
      h("h2", {}, "In force"),
      form(() => location.assign(owner.link({ id: id.value.trim() })), h("div", { class: "row" }, id, h("button", {}, "Open")))),
    list.element,
    !owner.tenant && h("small", { class: "muted" }, "Those from --policies are in force too, and are edited in their files."));
}

/** @param {Owner} owner */
function draftList(owner) {
  const drafts = draftsOf(owner.tenant);
  const title = (/** @type {Draft} */ { id, text }) => id || `New: ${text.match(/Policy(?:Set)?Id="([^"]{1,200})/)?.[1] ?? "no id yet"}`;
  return drafts.length > 0 && h("section", { class: "card stack" },
    h("h2", {}, "Unpublished drafts in this tab"),
    table("Drafts", [
      { title: "Draft", cell: (draft) => h("a", { href: owner.link({ id: draft.id, new: draft.fresh }) }, title(draft)) },
      { title: "Edited", class: "tight", cell: (draft) => time(draft.edited) },
    ], drafts));
}

/**
 * @param {Owner} owner
 * @param {HTMLInputElement} picker
 */
async function openFile(owner, picker) {
  const [file] = picker.files ?? [];
  picker.value = ""; // so that the same file can be chosen again
  if (!file) return;
  startDraft(owner, await owner.decode(file).catch((error) => {
    if (!(error instanceof Problem)) throw error;
    const [diagnostic] = error.details.diagnostics ?? [];
    throw new Error(diagnostic ? `${file.name}, line ${diagnostic.line}: ${diagnostic.message}` : `${file.name}: ${error.message}`);
  }));
}

/**
 * @param {Owner} owner
 * @param {string} text
 */
function startDraft(owner, text) {
  const fresh = Date.now().toString(36);
  keepDraft({ tenant: owner.tenant, id: "", fresh }, text, 0);
  location.assign(owner.link({ new: fresh }));
}
