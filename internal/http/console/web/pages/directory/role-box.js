// One role in the diagram. Its constraints are written as text, since more edges would hide the hierarchy.

/** @import { Role } from "../../api/types.js" */
import { svg } from "../../ui/dom.js";
import { limitText } from "./limit.js";

export const boxWidth = 196;
const padding = 9;
const lineHeight = 18;
const maxLines = 4;

const textMeasurer = document.createElement("canvas").getContext("2d");

/**
 * Breaks text into lines, which SVG does not do: between words, and within one that is too long.
 * @param {string} text
 * @param {string} font Its weight and size.
 */
function wrap(text, font) {
  if (!textMeasurer) return [text];
  textMeasurer.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  /** @param {string} line */
  const fits = (line) => textMeasurer.measureText(line.trimEnd()).width <= boxWidth - 2 * padding;
  /** @type {(text: string, granularity: "word" | "grapheme") => string[]} */
  const split = (text, granularity) => Array.from(new Intl.Segmenter(undefined, { granularity }).segment(text), ({ segment }) => segment);
  const lines = [""];
  for (const piece of split(text, "word").flatMap((word) => (fits(word) ? [word] : split(word, "grapheme")))) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else if (lines.length < maxLines) lines.push(piece);
    else return lines.with(-1, `${split(lines[maxLines - 1], "grapheme").slice(0, -1).join("")}…`);
  }
  return lines;
}

/**
 * @param {Role} role
 * @param {() => unknown} activate
 */
export function roleBox(role, activate) {
  const constraints = Object.entries({
    excludes: role.excludes?.length && `excludes ${role.excludes.join(", ")}`,
    requires: role.requires?.length && `requires ${role.requires.join(", ")}`,
    limit: role.maxHolders !== undefined && `held by at most ${limitText(role.maxHolders)}`,
  }).flatMap(([kind, text]) => (text ? [{ kind, text }] : []));
  const lines = [
    ...wrap(role.id, "600 13px").map((text) => ({ kind: "name", text })),
    ...constraints.flatMap(({ kind, text }) => wrap(text, "12px").map((text) => ({ kind, text }))),
  ];
  const height = lines.length * lineHeight + 2 * padding - 4;
  const description = [role.id, role.inherits?.length && `inherits ${role.inherits.join(", ")}`, ...constraints.map(({ text }) => text)];
  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    activate();
  }
  const element = svg("g", { class: "role", role: "button", tabindex: 0, "data-key": role.id, onclick: activate, onkeydown },
    svg("title", {}, description.filter(Boolean).join("; ")),
    svg("rect", { width: boxWidth, height, rx: 7 }),
    lines.map(({ kind, text }, i) => svg("text", { class: kind, x: padding, y: padding + 12 + i * lineHeight }, text)));
  return { element, height };
}
