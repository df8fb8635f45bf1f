/** @import { Child } from "./dom.js" */
import { updateAddress } from "../shell/router.js";
import { button, h } from "./dom.js";
import { form } from "./form.js";

/**
 * A form of fields that narrow a list. Their values are kept in the address.
 * @param {URLSearchParams} parameters
 * @param {() => unknown} changed
 * @param {Child[]} fields
 */
export function filters(parameters, changed, ...fields) {
  const element = form(apply, ...fields, h("div", { class: "row" }, h("button", {}, "Filter"), button("Clear", clear, { class: "quiet" })));
  element.className = "filters";
  element.role = "search";
  const controls = [...element.querySelectorAll("input"), ...element.querySelectorAll("select")];
  for (const control of controls) {
    control.value = parameters.get(control.name) ?? control.value;
    if (control instanceof HTMLSelectElement) control.addEventListener("change", apply);
  }
  const read = () => Object.fromEntries(controls.map(({ name, value }) => [name, value]));
  let applied = read();

  function apply() {
    updateAddress((applied = read()));
    changed();
  }
  function clear() {
    element.reset();
    apply();
  }
  return { element, values: () => applied };
}
