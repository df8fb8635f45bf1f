// The editor is a textarea, so the browser handles typing, input methods, undo, Tab and
// screen readers. Its text is transparent, and lies over a highlighted copy of the visible lines.

/** @import { Finding } from "./types.js" */
import { h } from "../../ui/dom.js";
import { coloured } from "./colour.js";

/** With more characters than this in view, the textarea shows its own text. */
const maxColoured = 50_000;

/** @typedef {ReturnType<typeof editor>} Editor */

/**
 * @param {string} label
 * @param {string} initial
 * @param {() => void} [onEdit] Without it, the editor is read-only.
 */
export function editor(label, initial, onEdit) {
  const area = h("textarea", {
    "aria-label": label, readonly: !onEdit, wrap: "off", spellcheck: "false", autocapitalize: "off", autocomplete: "off",
    onscroll: paint, onbeforeinput: keepIndent,
    oninput() {
      indexLines();
      onEdit?.();
    },
  });
  const rows = h("div", { class: "editor-rows", "aria-hidden": "true" });
  const highlighted = h("pre");
  const element = h("div", { class: "editor" }, rows, h("div", { class: "editor-picture", "aria-hidden": "true" }, highlighted), area);

  let text = "";
  /** Where each line starts. */
  let lineStarts = [0];
  /** @type {Map<number, Finding[]>} */
  let marks = new Map();
  let highlightedLine = 0;

  function indexLines() {
    text = area.value;
    lineStarts = [0];
    for (let i = text.indexOf("\n"); i >= 0; i = text.indexOf("\n", i + 1)) lineStarts.push(i + 1);
    highlightedLine = 0;
    element.style.setProperty("--digits", String(Math.max(3, String(lineStarts.length).length)));
    paint();
  }

  /** A zoomed browser rounds the height of a line, which adds up over a long document. */
  const lineHeight = () => (area.scrollHeight > area.clientHeight ? area.scrollHeight / lineStarts.length : parseFloat(getComputedStyle(area).lineHeight));

  function paint() {
    if (!area.clientHeight) return;
    const height = lineHeight();
    const first = Math.min(Math.max(0, Math.floor(area.scrollTop / height)), lineStarts.length - 1);
    const end = Math.min(first + Math.ceil(area.clientHeight / height) + 2, lineStarts.length);
    const [from, to] = [lineStarts[first], lineStarts[end] ?? text.length];
    const top = first * height - area.scrollTop;
    const uncoloured = element.classList.toggle("uncoloured", to - from > maxColoured);
    highlighted.replaceChildren(uncoloured ? "" : coloured(text, from, to));
    highlighted.style.translate = `${-area.scrollLeft}px ${top}px`;
    rows.replaceChildren(...Array.from({ length: end - first }, (_, i) => row(first + i + 1)));
    rows.style.translate = `0 ${top}px`;
  }

  /** @param {number} line */
  function row(line) {
    const found = marks.get(line) ?? [];
    const tone = found.some(({ severity }) => severity === "error") ? "bad" : found.length ? "warn" : line === highlightedLine && "info";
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
    indexLines();
  }

  /**
   * @param {number} line
   * @param {number} [column] Counts characters, and not the halves of a surrogate pair.
   */
  function goTo(line, column) {
    highlightedLine = Math.min(Math.max(line, 1), lineStarts.length);
    const lineText = text.slice(lineStarts[highlightedLine - 1], (lineStarts[highlightedLine] ?? text.length + 1) - 1);
    const before = column ? [...lineText].slice(0, column - 1).join("").length : lineText.length - lineText.trimStart().length;
    area.setSelectionRange(lineStarts[highlightedLine - 1] + before, lineStarts[highlightedLine - 1] + before);
    area.scrollLeft = 0;
    area.blur(); // a browser brings the caret into view when it gains the focus
    area.focus();
    area.scrollTop = highlightedLine * lineHeight() - area.clientHeight / 2;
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
