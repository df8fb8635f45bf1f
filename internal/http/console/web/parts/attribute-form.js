/** @import { Typed } from "./values.js" */
import { button, h } from "../ui/dom.js";
import { field, form, select } from "../ui/form.js";
import { dataTypes } from "./values.js";

/**
 * A form for one attribute.
 * @param {object} options
 * @param {string} [options.name] Is set when an existing attribute is edited.
 * @param {Typed} [options.values]
 * @param {(name: string, values: Typed) => Promise<void>} options.save
 * @param {() => void} options.cancel
 */
export function attributeForm({ name, values = { type: "string", value: [""] }, save, cancel }) {
  const nameInput = h("input", { name: "name", value: name, required: true, readonly: name !== undefined, autocomplete: "off" });
  const type = select("type", [...new Set([...dataTypes, values.type])], values.type);
  const list = h("div", { class: "literals" });
  const more = button("Add a value", () => addValue("").focus(), { class: "quiet small" });
  /** @type {Set<() => string>} */
  const readers = new Set();

  /** @param {string} literal */
  function addValue(literal) {
    // An input would drop line breaks.
    const control = /[\r\n]/.test(literal) ? h("textarea", { name: "attributes" }) : h("input", { name: "attributes", autocomplete: "off" });
    control.value = literal;
    // A textarea turns CR LF into LF, so an unedited value is sent in its original form.
    const untouched = control.value;
    const read = () => (control.value === untouched ? literal : control.value);
    const remove = () => {
      readers.delete(read);
      row.remove();
      more.focus();
    };
    const row = h("div", {}, field("Value", control), button("×", remove, { class: "quiet", "aria-label": "Remove this value" }));
    readers.add(read);
    list.append(row);
    return control;
  }
  values.value.forEach(addValue);

  const element = form(() => save(name ?? nameInput.value, { type: type.value, value: [...readers].map((read) => read()) }),
    h("div", { class: "pair" }, field("Name", nameInput), field("Type", type)),
    list,
    h("div", { class: "row spread" },
      more,
      h("div", { class: "row" }, button("Cancel", cancel, { class: "small" }), h("button", { class: "primary small" }, "Save"))));
  element.classList.add("attribute-form");
  element.addEventListener("keydown", (event) => event.key === "Escape" && !event.isComposing && cancel());
  return element;
}
