// The revisions of a policy, from the latest.

/** @import { Policy } from "./types.js" */
/** @import { Workbench } from "./workbench.js" */
import { showDialog } from "../../ui/dialog.js";
import { button, h } from "../../ui/dom.js";
import { time } from "../../ui/format.js";
import { asyncListener, badge } from "../../ui/notice.js";
import { pageOf, pagedTable } from "../../ui/table.js";
import { editor } from "./editor.js";

/**
 * @param {Workbench} bench
 * @param {(revision: number, inForce: number) => Promise<void>} rollBack
 */
export function revisions({ owner, id }, rollBack) {
  /** @param {number} revision */
  async function view(revision) {
    await showDialog(`Revision ${revision} of ${id}`, editor(`Revision ${revision}`, await owner.text(id, revision)).element);
  }

  /** @type {(label: string, name: string, work: () => Promise<void>) => HTMLElement} */
  const action = (label, name, work) => button(label, asyncListener(work), { class: "small quiet", "aria-label": name, "data-key": name });

  return pagedTable({
    label: "Revisions",
    none: "It has not been published yet.",
    limit: 10,
    async fetch(paging) {
      const [all, inForce] = id ? await Promise.all([owner.revisions(id), owner.revisionInForce(id)]) : [[], 0];
      return pageOf(all.reverse().map((policy) => ({ ...policy, inForce })), paging);
    },
    columns: [
      { title: "No.", class: "number", cell: (/** @type {Policy & {inForce: number}} */ { revision }) => revision },
      { title: "Published", cell: ({ uploaded, by }) => [time(uploaded), h("div", { class: "muted" }, by)] },
      { title: "Actions", class: "actions", cell: ({ revision, inForce }) => [
        revision === inForce ? badge("good", "In force") : action("Roll back", `Roll back to revision ${revision}`, () => rollBack(revision, inForce)),
        " ",
        action("View", `View revision ${revision}`, () => view(revision)),
      ] },
    ],
  });
}
