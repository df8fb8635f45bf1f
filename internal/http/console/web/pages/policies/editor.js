// A textarea, so that typing, input methods, undo, Tab and screen readers are the
// browser's. Its own text is transparent, over a picture of the lines in view.

/** @import { Finding } from "./types.js" */
import { h } from "../../ui/dom.js";
import { coloured } from "./colour.js";

/** With more characters than this in view, the textarea shows its own text. */
const maxColoured = 50_000;

/** @typedef {ReturnType<typeof editor>} Editor */

/**
 * @param {string} label
 * @param {string} initial
 * @param {() => void} [onEdit] Without it, the text is only to be read.
 */
export function editor(label, initial, onEdit) {
  const area = h("textarea", {
    "aria-label": label, readonly: !onEdit, wrap: "off", spellcheck: "false", autocapitalize: "off", autocomplete: "off",
    onscroll: paint, onbeforeinput: keepIndent,
    oninput() {
      reread();
      onEdit?.();
    },
  });
  const rows = h("div", { class: "editor-rows", "aria-hidden": "true" });
  const picture = h("pre");
  const element = h("div", { class: "editor" }, rows, h("div", { class: "editor-picture", "aria-hidden": "true" }, picture), area);

  let text = "";
  /** Where each line starts. */
  let starts = [0];
  /** @type {Map<number, Finding[]>} */
  let marks = new Map();
  let sought = 0;

  function reread() {
    text = area.value;
    starts = [0];
    for (let i = text.indexOf("\n"); i >= 0; i = text.indexOf("\n", i + 1)) starts.push(i + 1);
    sought = 0;
    element.style.setProperty("--digits", String(Math.max(3, String(starts.length).length)));
    paint();
  }

  /** A zoomed browser rounds the height of a line, which adds up over a long document. */
  const pitch = () => (area.scrollHeight > area.clientHeight ? area.scrollHeight / starts.length : parseFloat(getComputedStyle(area).lineHeight));

  function paint() {
    if (!area.clientHeight) return;
    const height = pitch();
    const first = Math.min(Math.max(0, Math.floor(area.scrollTop / height)), starts.length - 1);
    const end = Math.min(first + Math.ceil(area.clientHeight / height) + 2, starts.length);
    const [from, to] = [starts[first], starts[end] ?? text.length];
    const top = first * height - area.scrollTop;
    const uncoloured = element.classList.toggle("uncoloured", to - from > maxColoured);
    picture.replaceChildren(uncoloured ? "" : coloured(text, from, to));
    picture.style.translate = `${-area.scrollLeft}px ${top}px`;
    rows.replaceChildren(...Array.from({ length: end - first }, (_, i) => row(first + i + 1)));
    rows.style.translate = `0 ${top}px`;
  }

  /** @param {number} line */
  function row(line) {
    const found = marks.get(line) ?? [];
    const tone = found.some(({ severity }) => severity === "error") ? "bad" : found.length ? "warn" : line === sought && "info";
    return h("div", { class: tone && `marked ${tone}`, title: found.map(({ message }) => message).join("\n") || undefined }, h("span", {}, line));
  }

  /** @param {InputEvent} event */
  function keepIndent(event) {
    if (event.inputType !== "insertLineBreak") return;
    const before = text.slice(0, area.selectionStart);
    const [indent] = before.slice(before.lastIndexOf("\n") + 1).match(/^[ \t]*/) ?? [];
    // Unlike setRangeText, this can be undone.
    if (indent && document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
  }

  /** @param {string} next */
  function setText(next) {
    if (next === text) return;
    area.value = next;
    area.setSelectionRange(0, 0);
    reread();
  }

  /**
   * @param {number} line
   * @param {number} [column] Counts characters, and not the halves of a surrogate pair.
   */
  function goTo(line, column) {
    sought = Math.min(Math.max(line, 1), starts.length);
    const whole = text.slice(starts[sought - 1], (starts[sought] ?? text.length + 1) - 1);
    const before = column ? [...whole].slice(0, column - 1).join("").length : whole.length - whole.trimStart().length;
    area.setSelectionRange(starts[sought - 1] + before, starts[sought - 1] + before);
    area.scrollLeft = 0;
    area.blur(); // a browser brings the caret into view when it gains the focus
    area.focus();
    area.scrollTop = sought * pitch() - area.clientHeight / 2;
    paint();
  }

  /** @param {Finding[]} findings */
  function mark(findings) {
    marks = Map.groupBy(findings, ({ line }) => line);
    paint();
  }

  new ResizeObserver(paint).observe(area);
  setText(initial);
  return { element, text: () => text, setText, goTo, mark };
}
