// The panel that chooses and shows the subject, or the object, of the sessions to start.

/** @import { Kind } from "../../parts/entity.js" */
/** @import { Context } from "../../shell/router.js" */
import { v1 } from "../../api/client.js";
import { entityView } from "../../parts/entity.js";
import { pick } from "../../parts/pick.js";
import { account } from "../../shell/account.js";
import { link, updateAddress } from "../../shell/router.js";
import { button, fill, h } from "../../ui/dom.js";
import { field } from "../../ui/form.js";
import { empty } from "../../ui/notice.js";

/** @typedef {{element: HTMLElement, id: () => string, poll: () => Promise<unknown>}} EntityPanel */

/** Restores the choice when the user returns from another page. @type {Map<Kind, string>} */
const lastChosen = new Map();
account.addEventListener("leave", () => lastChosen.clear());

/**
 * @param {Context} context
 * @param {Kind} kind
 * @param {() => unknown} changed
 * @returns {EntityPanel}
 */
export function entityPanel(context, kind, changed) {
  const element = h("section", { class: "card stack", "aria-label": `The ${kind}` });
  const isAdmin = context.caller.kind !== "subject";
  let id = (isAdmin || kind === "object" ? context.parameters.get(kind) ?? lastChosen.get(kind) : context.caller.subject) ?? "";
  /** @type {ReturnType<typeof entityView> | undefined} */
  let view;

  /** @param {string} chosen */
  function setID(chosen) {
    id = chosen;
    lastChosen.set(kind, id);
    updateAddress({ [kind]: id });
  }

  async function choose() {
    const chosen = await pick(kind, v1`/${`${kind}s`}`);
    if (!chosen) return;
    setID(chosen);
    draw();
    changed();
  }

  /** @param {HTMLElement | false} tool */
  const head = (tool) => h("div", { class: "entity-head" }, h("h2", {}, h("small", {}, kind), id), tool);

  function draw() {
    view = id ? entityView(context, kind, id, changed) : undefined;
    fill(element,
      head(isAdmin && button(id ? "Change" : "Choose", choose, { class: "small", "aria-label": `${id ? "Change" : "Choose"} the ${kind}`, "data-key": "choose" })),
      view?.element ?? empty(`Choose the ${kind}, or add one in the `, h("a", { href: link("directory", { view: `${kind}s` }) }, "directory"), "."));
  }

  setID(id);
  if (isAdmin || kind === "subject") {
    draw();
  } else {
    const input = h("input", { value: id, autocomplete: "off" });
    input.addEventListener("input", () => setID(input.value));
    fill(element,
      h("div", { class: "entity-head" }, h("h2", {}, h("small", {}, kind))),
      field("The object's id", input, "Only admins may list objects and read their attributes."));
  }
  return { element, id: () => id, poll: async () => view?.poll() };
}
