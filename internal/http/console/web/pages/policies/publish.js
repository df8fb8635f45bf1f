// The changes to what is in force. Each is refused if somebody else's has come between.

/** @import { Bench } from "./workbench.js" */
import { hasStatus } from "../../api/problem.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { notice, toast } from "../../ui/notice.js";
import { askWithChanges } from "./comparison.js";

const atOnce = () => h("p", {}, "It takes effect at once, and revokes the live sessions that are no longer permitted.");

/**
 * @template T
 * @param {Promise<T>} change
 */
const orOvertaken = (change) => change.catch((error) => {
  if (!hasStatus(error, 412)) throw error;
  throw new Error(`Somebody else was quicker: ${error.message}. Nothing was changed. Cancel, and look at the revisions.`);
});

/**
 * Returns the id that the draft was published under, if it was.
 * @param {Bench} bench
 * @param {number} base The revision that the draft was made from.
 */
export async function publish({ owner, editor, id: opened, mustLoad }, base) {
  const text = editor.text();
  const id = await mustLoad();
  const over = await owner.revisionInForce(id);
  const overwrites = over > 0 && (id !== opened || over !== base);
  const submit = async () => toast(`Revision ${(await orOvertaken(owner.publish(text, over))).revision} is in force.`);
  const done = await askWithChanges(owner, text,
    { title: `Publish ${id}?`, verb: overwrites ? `Publish over revision ${over}` : "Publish", danger: overwrites, submit },
    overwrites && notice("bad", `Revision ${over} is in force, and this draft was not made from it. What that revision changed would be undone.`),
    base > 0 && id === opened && !over && notice("warn", "This policy was deleted while you were editing it."),
    base > 0 && id !== opened && notice("warn", `The id has changed, so this does not replace ${opened}.`),
    atOnce());
  return done ? id : undefined;
}

/**
 * @param {Bench} bench
 * @param {number} revision
 * @param {number} over
 */
export async function rollBack({ owner, id }, revision, over) {
  async function submit() {
    const made = await orOvertaken(owner.rollBack(id, revision, over));
    toast(`Revision ${revision} is in force again, as revision ${made.revision}.`);
  }
  return askWithChanges(owner, await owner.text(id, revision), { title: `Roll back to revision ${revision}?`, verb: "Roll back", submit }, atOnce());
}

/**
 * @param {Bench} bench
 * @param {number} over
 */
export function remove({ owner, id }, over) {
  return ask({ title: `Delete ${id}?`, verb: "Delete", danger: true, submit: () => orOvertaken(owner.remove(id, over)) },
    atOnce(), h("p", {}, "What only this policy denies may then be permitted. Its revisions are kept, so you can roll back."));
}
