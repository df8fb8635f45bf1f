// Builds the DOM. A string is always text, never markup.

/**
 * @typedef {Node | string | number | false | null | undefined} Leaf False, null and undefined render nothing, which allows `condition && node`.
 * @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Child
 * @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes
 *   A function under "onclick" listens to "click". False and undefined are left out.
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * A button that submits no form.
 * @param {Child} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Attributes} [attributes]
 */
export function button(label, onclick, attributes) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child[]} children */
function nodes(children) {
  return children.flat(2).flatMap((child) => (child || child === 0 ? [child instanceof Node ? child : String(child)] : []));
}

/**
 * Replaces an element's children. If that removes the focus, it goes to the new
 * element with the same data-key, or else to the parent, so that Tab goes on from there.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = parent.contains(focused);
  parent.replaceChildren(...nodes(children));
  if (!hadFocus || focused === document.activeElement) return;
  const key = focused?.getAttribute("data-key");
  const nextFocus = parent.contains(focused) ? focused : key && findByKey(parent, key);
  if (nextFocus instanceof HTMLElement || nextFocus instanceof SVGElement) {
    nextFocus.focus({ preventScroll: true });
  } else {
    parent.tabIndex = -1;
    parent.focus({ preventScroll: true });
  }
}

/**
 * Finds the element that has a data-key.
 * @type {(parent: HTMLElement, key: string) => HTMLElement | null}
 */
export const findByKey = (parent, key) => parent.querySelector(`[data-key="${CSS.escape(key)}"]`);

let lastID = 0;

/** Returns an id for an element that another refers to. */
export const newID = () => `e${++lastID}`;
