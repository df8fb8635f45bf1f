// Forms that show an error beside the field that caused it.

/** @import { Child } from "./dom.js" */
import { Problem } from "../api/problem.js";
import { h, newID } from "./dom.js";
import { messageOf, notice, wasCancelled } from "./notice.js";

/**
 * Labels a control. If the control is named after a JSON member of the API, that member's errors are shown beside it.
 * @param {string} label
 * @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id ||= newID();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h("div", { class: "field" },
    h("label", { for: control.id }, label),
    control,
    hint && h("small", { id: `${control.id}-hint`, class: "muted" }, hint));
}

/**
 * @param {string} name
 * @param {(string | [value: string, label: string])[]} options
 * @param {string} [chosen]
 */
export function select(name, options, chosen) {
  return h("select", { name }, options.map((option) => {
    const [value, label] = typeof option === "string" ? [option, option] : option;
    return h("option", { value, selected: value === chosen }, label);
  }));
}

/**
 * @param {() => unknown} submit What it throws or rejects with is shown in the form.
 * @param {Child[]} children
 */
export function form(submit, ...children) {
  const element = h("form", { class: "stack", onsubmit }, ...children);
  let clearError = () => {};

  /** @param {SubmitEvent} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    clearError();
    try {
      await submit();
    } catch (error) {
      if (!wasCancelled(error)) clearError = showError(element, error);
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

/**
 * Shows an error in a form, and returns a function that removes it.
 * @param {HTMLFormElement} element
 * @param {unknown} error
 */
function showError(element, error) {
  const member = error instanceof Problem ? error.details.field : undefined;
  const control = controlFor(element, member);
  if (!control) {
    const message = notice("bad", messageOf(error));
    element.prepend(message);
    return () => message.remove();
  }
  const message = h("small", { id: newID(), class: "error", role: "alert" }, messageOf(error).replace(`${member}: `, ""));
  control.after(message);
  control.ariaInvalid = "true";
  control.setAttribute("aria-errormessage", message.id);
  control.focus();
  return () => {
    message.remove();
    control.ariaInvalid = null;
  };
}

/**
 * Finds the control for a member such as "inherits", or for a part of it, such as "inherits[2]".
 * @param {HTMLFormElement} element
 * @param {string} [member]
 */
function controlFor(element, member = "") {
  const controls = [...element.querySelectorAll("input"), ...element.querySelectorAll("select"), ...element.querySelectorAll("textarea")];
  return controls.find(({ name }) => name && name === member) ??
    controls.find(({ name }) => member.startsWith(`${name}.`) || member.startsWith(`${name}[`));
}
