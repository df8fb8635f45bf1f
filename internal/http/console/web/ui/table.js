// Tables, with and without pagination.

/** @import { Page } from "../api/types.js" */
/** @import { Child } from "./dom.js" */
import { button, fill, h } from "./dom.js";
import { empty, load } from "./notice.js";

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(item: T) => Child} cell Give a control a data-key, and it keeps the focus across a refresh.
 * @property {"tight" | "number" | "actions"} [class]
 */

const pageSize = 25;

/**
 * @template T
 * @param {string} label
 * @param {Column<T>[]} columns
 * @param {T[]} items
 */
export function table(label, columns, items) {
  return h("table", { "aria-label": label },
    h("thead", {}, h("tr", {}, columns.map((column) => h("th", { scope: "col", class: column.class }, h("span", {}, column.title))))),
    h("tbody", {}, items.map((item) => h("tr", {}, columns.map((column) => h("td", { class: column.class, "data-title": column.title }, column.cell(item)))))));
}

/**
 * A table that loads its first page at once.
 * @template T
 * @param {object} options
 * @param {string} options.label
 * @param {Column<T>[]} options.columns
 * @param {(paging: {after?: string, limit: number}) => Promise<Page<T>>} options.fetch
 * @param {string} options.none What to say if there are no items.
 * @param {number} [options.limit]
 */
export function pagedTable({ label, columns, fetch, none, limit = pageSize }) {
  const element = h("div", { class: "paged" });
  const rows = h("div", { class: "scroll" });
  const footer = h("div");
  /** The cursors that have led to this page. @type {string[]} */
  let cursors = [];
  let latestRequest = 0;
  let renderedState = "";

  /** @returns {Promise<void>} */
  async function update() {
    const request = ++latestRequest;
    const page = await fetch({ after: cursors.at(-1), limit }).catch((error) => {
      if (request === latestRequest) throw error;
    });
    if (!page || request !== latestRequest) return;
    if (!page.items.length && !page.next && cursors.pop()) return update();
    // Skip an unchanged page: rendering it again would lose the user's text selection.
    const state = JSON.stringify([cursors, page]);
    if (state === renderedState && rows.parentNode) return;
    renderedState = state;
    fill(rows, page.items.length ? table(label, columns, page.items) : empty(none));
    fill(footer, (page.next || cursors.length > 0) && pager(page.next));
    if (!rows.parentNode) fill(element, rows, footer);
  }

  /** @param {string} [next] */
  function pager(next) {
    /** @type {(label: string, to: string[] | undefined) => HTMLElement} */
    const step = (label, to) => button(label, () => to && go(to), { class: "small", "data-key": label, "aria-disabled": String(!to) });
    return h("nav", { class: "pager", "aria-label": `Pages of ${label}` },
      h("span", { class: "muted" }, `Page ${cursors.length + 1}`),
      step("Previous", cursors.length ? cursors.slice(0, -1) : undefined),
      step("Next", next ? [...cursors, next] : undefined));
  }

  /** @param {string[]} to */
  function go(to) {
    cursors = to;
    return load(element, update);
  }

  go([]);
  return {
    element,
    refresh: () => go(cursors),
    restart: () => go([]),
    /** Refreshes it, unless it is loading already. */
    poll: async () => element.ariaBusy || load(element, update, { quiet: true }),
  };
}

/**
 * Returns one page of a list that is already in memory.
 * @template T
 * @param {T[]} items
 * @param {{after?: string, limit: number}} paging
 * @returns {Page<T>}
 */
export function pageOf(items, { after = "0", limit }) {
  const end = Number(after) + limit;
  return { items: items.slice(Number(after), end), next: end < items.length ? String(end) : undefined };
}
