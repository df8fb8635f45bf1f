// Colours XML, which need not be well-formed.

import { h } from "../../ui/dom.js";

const markup = /<!--[^]*?(?:-->|$)|<(?:[^<>"']+|"[^"<]*"?|'[^'<]*'?)*>?/g;
const withinTag = /(?<value>"[^"]*"?|'[^']*'?)|(?<name>(?<=\s)[^\s="'/>]+)|[^"'\s]+|\s+/g;

/**
 * Returns text.slice(from, to) as highlighted nodes. A tag cannot contain "<", so scanning
 * starts at the last "<" before from, or at the start of an open comment.
 * @param {string} text
 * @param {number} from
 * @param {number} to
 */
export function coloured(text, from, to) {
  const comment = text.lastIndexOf("<!--", from);
  const start = Math.max(0, comment > text.lastIndexOf("-->", from) ? comment : text.lastIndexOf("<", from));
  const nodes = document.createDocumentFragment();
  let at = start;
  for (const [piece, kind] of pieces(text.slice(start, to))) {
    const shown = piece.slice(Math.max(0, from - at));
    at += piece.length;
    if (shown) nodes.append(kind ? h("span", { class: `xml-${kind}` }, shown) : shown);
  }
  return nodes;
}

/**
 * @param {string} text
 * @returns {Generator<[piece: string, kind?: string]>}
 */
function* pieces(text) {
  let at = 0;
  for (const { 0: found, index } of text.matchAll(markup)) {
    yield [text.slice(at, index)];
    at = index + found.length;
    if (found.startsWith("<!--")) {
      yield [found, "comment"];
      continue;
    }
    for (const { 0: piece, groups } of found.matchAll(withinTag)) yield [piece, groups?.value ? "value" : groups?.name ? "name" : "tag"];
  }
  yield [text.slice(at)];
}
