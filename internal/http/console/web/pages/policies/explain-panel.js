// Tries a request against the draft.

/** @import { SourceLinks } from "./explanation.js" */
/** @import { Part, Request } from "./types.js" */
/** @import { Workbench } from "./workbench.js" */
import { call, v1 } from "../../api/client.js";
import { fill, h, newID } from "../../ui/dom.js";
import { field, form } from "../../ui/form.js";
import { asyncListener, notice } from "../../ui/notice.js";
import { explanation } from "./explanation.js";
import { ownerOf } from "./owner.js";

const standard = "urn:oasis:names:tc:xacml:";
const subjects = `${standard}1.0:subject-category:access-subject`;
const resources = `${standard}3.0:attribute-category:resource`;

/** @param {Workbench} bench */
export function explainPanel(bench) {
  const { owner, editor, context } = bench;
  const suggestions = [suggest("subjects"), suggest("objects")];
  const subject = h("input", { list: suggestions[0].id, autocomplete: "off" });
  const object = h("input", { list: suggestions[1].id, autocomplete: "off" });
  const action = h("input", { value: "read" });
  const raw = h("textarea", { name: "request", class: "request", rows: 9, spellcheck: "false", wrap: "off" });
  const isRaw = h("input", { type: "checkbox", onchange: switchForm });
  const simpleFields = h("div", { class: "three" }, field("Subject", subject), field("Object", object), field("Action", action), suggestions);
  const rawField = field("Request", raw);
  const result = h("div", { class: "stack result" },
    h("p", { class: "muted" }, "It is decided as if the draft were published, with the stored attributes and roles. Nothing is recorded."));
  const requestForm = form(submit, simpleFields, rawField,
    h("div", { class: "row spread" }, h("label", { class: "row" }, isRaw, "As XML or JSON"), h("button", {}, "Explain")));
  rawField.hidden = true;

  /** @param {"subjects" | "objects"} kind */
  function suggest(kind) {
    const list = h("datalist", { id: newID() });
    call("GET", v1`/${kind}`, { query: { tenant: owner.tenant }, signal: context.signal }).then(
      (/** @type {{items: {id: string}[]}} */ page) => fill(list, page.items.map(({ id }) => h("option", { value: id }))),
      () => {}); // any id can still be typed
    return list;
  }

  function switchForm() {
    [simpleFields.hidden, rawField.hidden] = [isRaw.checked, !isRaw.checked];
    if (isRaw.checked) raw.value ||= JSON.stringify(fromFields(), null, 2);
  }

  function fromFields() {
    /** @type {(CategoryId: string, id: string, Value: string) => Request["Request"]["Category"][0]} */
    const category = (CategoryId, id, Value) => ({ CategoryId, Attribute: Value ? [{ AttributeId: `${standard}1.0:${id}`, Value }] : [] });
    return inTenant(owner.tenant, { Request: { Category: [
      category(subjects, "subject:subject-id", subject.value),
      category(resources, "resource:resource-id", object.value),
      category(`${standard}3.0:attribute-category:action`, "action:action-id", action.value),
    ] } });
  }

  async function submit() {
    fill(result);
    const text = editor.text();
    const links = sourceLinks(bench, await bench.mustLoad());
    const explanations = await owner.explain(text, isRaw.checked ? raw.value : fromFields());
    const wasEvaluated = explanations.some(({ parts, reason }) => reason || parts?.some((part) => !part.operator && part.tenant === owner.tenant));
    fill(result,
      owner.tenant && !wasEvaluated &&
        notice("warn", `The draft was not asked: other policies denied first, or the subject and the object are not in ${owner.tenant}.`),
      explanations.map((explained) => explanation(explained, links)));
    bench.trackStaleness(text, result);
  }

  /** @param {Request} request */
  function explain(request) {
    raw.value = JSON.stringify(inTenant(owner.tenant, request), null, 2);
    isRaw.checked = true;
    switchForm();
    raw.setSelectionRange(0, 0);
    raw.focus();
    requestForm.requestSubmit();
  }

  return { element: h("div", { class: "stack" }, requestForm, result), explain };
}

/**
 * Adds the tenant attribute to the subject and the object. If they are not stored, the
 * tenant's policies would otherwise not be evaluated.
 * @param {string} tenant
 * @param {Request} request
 * @returns {Request}
 */
function inTenant(tenant, request) {
  const categories = request.Request.Category.map((category) => ({ ...category }));
  for (const CategoryId of tenant ? [subjects, resources] : []) {
    const category = categories.find((category) => category.CategoryId === CategoryId) ?? categories[categories.push({ CategoryId }) - 1];
    category.Attribute = [...(category.Attribute ?? []), { AttributeId: "urn:trucon:tenant", Value: tenant }];
  }
  return { Request: { Category: categories } };
}

/**
 * @param {Workbench} bench
 * @param {string} id The draft's policy id.
 * @returns {SourceLinks}
 */
function sourceLinks({ owner, editor, context }, id) {
  const tenantOf = (/** @type {Part} */ part) => (part.operator ? "" : part.tenant ?? "");
  /** @type {SourceLinks["isDraft"]} */
  const isDraft = (part, file) => file === id && tenantOf(part) === owner.tenant;
  return {
    isDraft,
    open: (part, file, line) => asyncListener(async () => {
      if (isDraft(part, file)) return editor.goTo(line);
      // A tenant's policy may refer to one of the operator's.
      for (const tenant of new Set([tenantOf(part), context.caller.tenant ?? ""])) {
        const other = ownerOf(tenant, context.signal);
        if (await other.revisionInForce(file)) return location.assign(other.link({ id: file, line: String(line) }));
      }
      throw new Error(`That is line ${line} of ${file}, which is not among the published policies.`);
    })(),
  };
}
