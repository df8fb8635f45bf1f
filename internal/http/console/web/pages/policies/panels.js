// Panels of which one is shown at a time.

import { button, h } from "../../ui/dom.js";

/** @param {Record<string, {element: HTMLElement, shown?: () => unknown}>} byTitle */
export function panels(byTitle) {
  const all = Object.entries(byTitle).map(([title, panel]) => ({ ...panel, title, tab: button(title, () => show(title)) }));
  let current = all[0].title;

  /** @param {string} [title] By default the current panel is refreshed. */
  function show(title = current) {
    current = title;
    for (const panel of all) {
      panel.element.hidden = panel.title !== title;
      panel.tab.ariaPressed = String(panel.title === title);
    }
    byTitle[title].shown?.();
  }

  show();
  const element = h("section", { class: "card stack" }, h("div", { class: "tabs" }, all.map(({ tab }) => tab)), all.map((panel) => panel.element));
  return { element, show };
}
