// Publish, roll back and delete. Each fails if somebody else has changed the policy meanwhile.

/** @import { Workbench } from "./workbench.js" */
import { hasStatus } from "../../api/problem.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { notice, toast } from "../../ui/notice.js";
import { askWithChanges } from "./comparison.js";

const immediateEffectNote = () => h("p", {}, "It takes effect at once, and revokes the live sessions that are no longer permitted.");

/**
 * @template T
 * @param {Promise<T>} change
 */
const explainConflict = (change) => change.catch((error) => {
  if (!hasStatus(error, 412)) throw error;
  throw new Error(`Somebody else was quicker: ${error.message}. Nothing was changed. Cancel, and look at the revisions.`);
});

/**
 * Returns the id that the draft was published under, if it was.
 * @param {Workbench} bench
 * @param {number} base The revision that the draft was made from.
 */
export async function publish({ owner, editor, id: opened, mustLoad }, base) {
  const text = editor.text();
  const id = await mustLoad();
  const inForce = await owner.revisionInForce(id);
  const overwrites = inForce > 0 && (id !== opened || inForce !== base);
  const submit = async () => toast(`Revision ${(await explainConflict(owner.publish(text, inForce))).revision} is in force.`);
  const done = await askWithChanges(owner, text,
    { title: `Publish ${id}?`, verb: overwrites ? `Publish over revision ${inForce}` : "Publish", danger: overwrites, submit },
    overwrites && notice("bad", `Revision ${inForce} is in force, and this draft was not made from it. What that revision changed would be undone.`),
    base > 0 && id === opened && !inForce && notice("warn", "This policy was deleted while you were editing it."),
    base > 0 && id !== opened && notice("warn", `The id has changed, so this does not replace ${opened}.`),
    immediateEffectNote());
  return done ? id : undefined;
}

/**
 * @param {Workbench} bench
 * @param {number} revision
 * @param {number} inForce
 */
export async function rollBack({ owner, id }, revision, inForce) {
  async function submit() {
    const made = await explainConflict(owner.rollBack(id, revision, inForce));
    toast(`Revision ${revision} is in force again, as revision ${made.revision}.`);
  }
  return askWithChanges(owner, await owner.text(id, revision), { title: `Roll back to revision ${revision}?`, verb: "Roll back", submit }, immediateEffectNote());
}

/**
 * @param {Workbench} bench
 * @param {number} inForce
 */
export function remove({ owner, id }, inForce) {
  return ask({ title: `Delete ${id}?`, verb: "Delete", danger: true, submit: () => explainConflict(owner.remove(id, inForce)) },
    immediateEffectNote(), h("p", {}, "What only this policy denies may then be permitted. Its revisions are kept, so you can roll back."));
}
