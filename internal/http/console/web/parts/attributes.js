// The attributes of a subject or object, edited in place.

/** @import { Entity, Values } from "../api/types.js" */
/** @import { Typed } from "./values.js" */
import { invalid } from "../api/problem.js";
import { ask } from "../ui/dialog.js";
import { button, fill, h, findByKey } from "../ui/dom.js";
import { time } from "../ui/format.js";
import { attributeForm } from "./attribute-form.js";
import { showValues, typed } from "./values.js";

/**
 * @param {string} kind
 * @param {((name: string, values: Typed | null) => Promise<void>) | undefined} patch Changes one attribute, if the user may.
 */
export function attributeList(kind, patch) {
  const list = h("ul", { class: "attributes" });
  const add = patch && button("Add", () => edit(patch), { class: "quiet small", "aria-label": `Add an attribute to the ${kind}` });
  /** @type {Entity} */
  let entity;
  /** The open form. Refreshes wait for it to close. @type {{name?: string, row: HTMLElement} | undefined} */
  let editing;

  /**
   * @param {NonNullable<typeof patch>} patch
   * @param {string} [name]
   */
  function edit(patch, name) {
    const old = name === undefined ? undefined : typed(entity.attributes[name]);
    function close() {
      editing = undefined;
      draw();
      (findByKey(list, `edit ${name}`) ?? add)?.focus();
    }
    /** @type {(name: string, values: Typed) => Promise<void>} */
    async function save(name, values) {
      if (!old && name in entity.attributes) throw invalid("name", `The ${kind} has this attribute already.`);
      if (JSON.stringify(values) !== JSON.stringify(old)) await patch(name, values);
      close();
    }
    editing = { name, row: h("li", {}, attributeForm({ name, values: old, save, cancel: close })) };
    draw();
    const first = editing.row.querySelector(old?.value.length ? "[name=attributes]" : "input");
    if (first instanceof HTMLElement) first.focus();
  }

  /** @param {string} name */
  function tools(name) {
    if (!patch) return undefined;
    const remove = () => ask({ title: `Remove ${name}?`, verb: "Remove", danger: true, submit: () => patch(name, null) },
      h("p", {}, `The ${kind} ${entity.id} loses this attribute.`));
    return h("span", { class: "tools" },
      button("Edit", () => edit(patch, name), { class: "quiet small", "aria-label": `Edit ${name}`, "data-key": `edit ${name}` }),
      button("Remove", remove, { class: "quiet small danger", "aria-label": `Remove ${name}`, "data-key": `remove ${name}` }));
  }

  /** @type {(name: string, values: Values | null, aside: HTMLElement | undefined) => HTMLElement} */
  const row = (name, values, aside) =>
    h("li", {}, h("span", { class: "name" }, name), values === null ? h("span", { class: "muted" }, "removed") : showValues(values), aside);

  function draw() {
    const rows = [
      ...Object.entries(entity.attributes).map(([name, values]) => (name === editing?.name ? editing.row : row(name, values, tools(name)))),
      ...Object.entries(entity.temporary ?? {}).map(([name, { value, expires }]) =>
        row(name, value, h("small", { class: "muted" }, "until ", time(expires)))),
      ...Object.entries(entity.tenantAttributes ?? {}).flatMap(([tenant, overlay]) =>
        Object.entries(overlay).map(([name, values]) => row(name, values, h("small", { class: "muted" }, `in ${tenant}`)))),
    ];
    if (editing && !rows.includes(editing.row)) rows.push(editing.row);
    fill(list, rows.length ? rows : h("li", { class: "muted" }, "None"));
  }

  return {
    element: h("div", {}, h("div", { class: "row spread" }, h("h3", {}, "Attributes"), add), list),
    /** @param {Entity} current */
    show(current) {
      entity = current;
      if (!editing) draw();
    },
  };
}
