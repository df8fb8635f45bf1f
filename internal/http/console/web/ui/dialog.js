// Modal dialogs. The browser holds the focus inside, closes one on Escape, and gives the focus back.

/** @import { Child } from "./dom.js" */
import { button, h, findByKey, newID } from "./dom.js";
import { form } from "./form.js";

/**
 * @param {string} title
 * @param {(close: () => void) => Child} content
 * @param {string} [size]
 * @returns {Promise<void>} Is settled when the dialog has closed.
 */
function open(title, content, size) {
  const id = newID();
  const dialog = h("dialog", { class: size, "aria-labelledby": id }, h("h2", { id }, title), content(() => dialog.close()));
  const key = document.activeElement?.getAttribute("data-key");
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    // A refresh may have replaced the control that opened it.
    if (key && document.activeElement === document.body) findByKey(document.body, key)?.focus();
    resolve();
  }));
}

/**
 * Shows a dialog whose only button is Close.
 * @param {string} title
 * @param {Child[]} content
 */
export function showDialog(title, ...content) {
  return open(title, (close) => [
    h("div", { class: "stack", tabindex: -1, autofocus: true }, ...content),
    h("div", { class: "buttons" }, button("Close", close)),
  ], "wide");
}

/**
 * Shows a form, or asks to confirm, until submit has succeeded or the user cancels. Returns whether it succeeded.
 * @param {{title: string, verb: string, danger?: boolean, submit: () => unknown}} options
 * @param {Child[]} content
 */
export async function ask({ title, verb, danger, submit }, ...content) {
  let done = false;
  await open(title, (close) => form(
    async () => {
      await submit();
      done = true;
      close();
    },
    ...content,
    h("div", { class: "buttons" }, button("Cancel", close), h("button", { class: danger ? "primary danger" : "primary" }, verb))));
  return done;
}
