// The diagram of a tenant's role hierarchy.

/** @import { Role } from "../../api/types.js" */
/** @import { Slot } from "./layout.js" */
import { h, svg } from "../../ui/dom.js";
import { empty } from "../../ui/notice.js";
import { layOut } from "./layout.js";
import { boxWidth, roleBox } from "./role-box.js";

const maxRoles = 200;
const columnWidth = boxWidth + 52;
const margin = 4;

/**
 * @param {Role[]} roles
 * @param {(role: Role) => unknown} edit
 */
export function hierarchy(roles, edit) {
  if (roles.length > maxRoles) return empty(`A picture is drawn of up to ${maxRoles} roles, and this tenant has ${roles.length}.`);
  const inherited = new Set(roles.flatMap((role) => role.inherits ?? []));
  const boxes = roles.map((role) => ({ role, targets: role.inherits ?? [], ...roleBox(role, () => edit(role)) }));
  const { joined = [], single = [] } = Object.groupBy(boxes, ({ role, targets }) => (targets.length || inherited.has(role.id) ? "joined" : "single"));
  return [
    h("p", { class: "muted" }, "An arrow leads from a role to one that it inherits. Choose a role to edit it."),
    joined.length > 0 && h("div", { class: "scroll" }, graph(new Map(joined.map((box) => [box.role.id, box])))),
    joined.length > 0 && single.length > 0 && h("h3", {}, "Outside the hierarchy"),
    single.length > 0 && h("div", { class: "singles" }, single.map(({ element, height }) => canvas(boxWidth, height, [element]))),
  ];
}

/** @type {(width: number, height: number, content: SVGElement[]) => SVGElement} */
function canvas(width, height, content) {
  [width, height] = [width + 2 * margin, height + 2 * margin];
  return svg("svg", { class: "hierarchy", width, height, viewBox: `${-margin} ${-margin} ${width} ${height}` }, content);
}

/** @param {Map<string, {element: SVGElement, height: number, targets: string[]}>} boxes */
function graph(boxes) {
  const slots = layOut(boxes);
  const arrows = new Map(slots.map((slot) => [slot, svg("g", { class: "arrows" }, slot.left.map((target) => arrow(slot, target)))]));
  const placed = slots.toSorted((a, b) => a.column - b.column || a.y - b.y).flatMap((slot) => {
    const box = slot.id && boxes.get(slot.id);
    if (!box) return [];
    box.element.setAttribute("transform", `translate(${slot.column * columnWidth} ${Math.round(slot.y - slot.height / 2)})`);
    for (const type of ["pointerenter", "focus"]) box.element.addEventListener(type, () => highlightInherited([slot]));
    for (const type of ["pointerleave", "blur"]) box.element.addEventListener(type, () => highlightInherited([]));
    return [box.element];
  });

  /**
   * Highlights the given roles, all that they inherit, and the arrows between them.
   * @param {Slot[]} from
   */
  function highlightInherited(from) {
    const reached = new Set(from);
    for (const slot of reached) for (const target of slot.left) reached.add(target);
    for (const slot of slots) {
      arrows.get(slot)?.classList.toggle("traced", reached.has(slot));
      boxes.get(slot.id ?? "")?.element.classList.toggle("traced", reached.has(slot));
    }
  }

  const width = slots.reduce((most, { column }) => Math.max(most, column), 0) * columnWidth + boxWidth;
  const height = slots.reduce((most, { y, height }) => Math.max(most, y + height / 2), 0);
  return canvas(width, height, [...arrows.values(), ...placed]);
}

/**
 * Draws an edge from a slot to one in the previous column, with an arrowhead if that is a role.
 * @type {(from: Slot, to: Slot) => SVGElement}
 */
function arrow(from, to) {
  const [start, end] = [from.column * columnWidth, to.column * columnWidth + boxWidth];
  const middle = (start + end) / 2 + 4;
  const lane = from.id ? "" : `M${start} ${from.y}h${boxWidth}`;
  const head = to.id ? "m6 -4l-6 4l6 4" : "";
  return svg("path", { d: `${lane}M${start} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${end + 8} ${to.y}H${end}${head}` });
}
