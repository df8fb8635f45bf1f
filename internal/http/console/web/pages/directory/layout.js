// Lays a graph without cycles out in columns, after Sugiyama: each node is to the right
// of all that it points at, and arrows that pass a column get a lane of their own there.

/**
 * A place in a column, for a node or for a lane.
 * @typedef {object} Slot
 * @property {string} [id] A lane has none.
 * @property {number} column
 * @property {number} height
 * @property {number} y The position of its centre.
 * @property {Slot[]} left Its neighbours in the previous column.
 * @property {Slot[]} right
 */

const gap = 12;

/**
 * Returns the slots of all nodes and lanes. Connected components are stacked vertically.
 * @param {Map<string, {height: number, targets: string[]}>} nodes
 */
export function layOut(nodes) {
  /** @type {Map<string, Slot>} */
  const slots = new Map();
  /** Arrows to one node share its lanes. @type {Map<Slot, Slot>} */
  const lanes = new Map();

  /** @type {(id: string) => Slot} */
  function slotOf(id) {
    const known = slots.get(id);
    if (known) return known;
    const { height = 0, targets = [] } = nodes.get(id) ?? {};
    /** @type {Slot} */
    const slot = { id, column: 0, height, y: 0, left: [], right: [] };
    slots.set(id, slot);
    const ends = targets.map(slotOf);
    slot.column = Math.max(-1, ...ends.map(({ column }) => column)) + 1;
    for (let end of ends) {
      while (end.column < slot.column - 1) end = laneAfter(end);
      join(end, slot);
    }
    return slot;
  }

  /** @param {Slot} slot */
  function laneAfter(slot) {
    const lane = lanes.get(slot) ?? join(slot, { column: slot.column + 1, height: 0, y: 0, left: [], right: [] });
    lanes.set(slot, lane);
    return lane;
  }

  /** @type {Set<Slot>} */
  const placed = new Set();
  let top = 0;
  for (const slot of [...nodes.keys()].map(slotOf)) {
    if (placed.has(slot)) continue;
    const component = new Set([slot]);
    for (const member of component) for (const next of [...member.left, ...member.right]) component.add(next);
    top = arrange([...component], top) + 2 * gap;
    for (const member of component) placed.add(member);
  }
  return [...placed];
}

/** @type {(left: Slot, right: Slot) => Slot} */
function join(left, right) {
  left.right.push(right);
  right.left.push(left);
  return right;
}

/**
 * Moves each slot towards its neighbours, sweeping right and left, and returns the component's bottom edge.
 * @param {Slot[]} component
 * @param {number} top
 */
function arrange(component, top) {
  const columns = Object.values(Object.groupBy(component, ({ column }) => column)).map((column = []) => column);
  for (let sweep = 0; sweep < 4; sweep++) {
    for (const column of columns) pack(column, "left");
    for (const column of columns.toReversed()) pack(column, "right");
  }
  const shift = top - Math.min(...component.map(({ y, height }) => y - height / 2));
  for (const slot of component) slot.y += shift;
  return Math.max(...component.map(({ y, height }) => y + height / 2));
}

/**
 * Puts each slot as near to the middle of its neighbours as it can be without overlapping
 * another. Slots that would overlap form a block, at the mean of their preferred positions.
 * @param {Slot[]} column
 * @param {"left" | "right"} side
 */
function pack(column, side) {
  for (const slot of column) {
    if (slot[side].length) slot.y = slot[side].reduce((sum, { y }) => sum + y, 0) / slot[side].length;
  }
  column.sort((a, b) => a.y - b.y);
  /** @type {{members: Slot[], sum: number}[]} */
  const blocks = [];
  let stackHeight = 0;
  for (const slot of column) {
    const packedY = stackHeight + slot.height / 2;
    let block = { members: [slot], sum: slot.y - packedY };
    slot.y = packedY;
    stackHeight += slot.height + gap;
    for (let last; (last = blocks.at(-1)) && last.sum / last.members.length > block.sum / block.members.length; blocks.pop()) {
      block = { members: [...last.members, ...block.members], sum: last.sum + block.sum };
    }
    blocks.push(block);
  }
  for (const { members, sum } of blocks) for (const slot of members) slot.y += sum / members.length;
}
