// The page for one policy: its editor, and the panels to try, compare and roll back.

/** @import { Context } from "../../shell/router.js" */
/** @import { Editor } from "./editor.js" */
/** @import { Owner } from "./owner.js" */
import { hasStatus } from "../../api/problem.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { asyncListener, badge, notice } from "../../ui/notice.js";
import { comparisonPanel } from "./comparison.js";
import { diagnostics } from "./diagnostics.js";
import { dropDraft, findDraft, keepDraft } from "./drafts.js";
import { editor as newEditor } from "./editor.js";
import { ownerOf } from "./owner.js";
import { panels } from "./panels.js";
import { publish, remove, rollBack } from "./publish.js";
import { revisions } from "./revisions.js";
import { explainPanel } from "./explain-panel.js";

/**
 * The state that the editor and its panels share.
 * @typedef {object} Workbench
 * @property {Context} context
 * @property {Owner} owner
 * @property {string} id Of the policy that was opened, or empty for a new one.
 * @property {Editor} editor
 * @property {() => Promise<string>} mustLoad Returns the draft's id, or throws its first error.
 * @property {(text: string, result: HTMLElement) => void} trackStaleness Marks result as stale whenever the draft differs from text.
 */

/** @param {Context} context */
export async function workbench(context) {
  const { parameters, caller, signal } = context;
  const owner = ownerOf(parameters.get("tenant") ?? caller.tenant ?? "", signal);
  const id = parameters.get("id") ?? "";
  const name = { tenant: owner.tenant, id, fresh: parameters.get("new") ?? "" };
  const back = h("a", { href: owner.link() }, owner.tenant ? `Policies of ${owner.tenant}` : "The operator's policies");
  sessionStorage.setItem("tenant", owner.tenant); // a URL cannot select "no tenant" in the list

  const draft = findDraft(name);
  const found = id ? await stored(owner, id) : undefined;
  if (!draft && !found) return fill(context.root, back, notice("warn", id ? `There is no policy ${id} here.` : "This draft is not in this tab."));
  let live = found ?? { revision: 0, text: "" };
  let base = draft?.base ?? live.revision;

  const editor = newEditor("Policy XML", draft?.text ?? live.text, edited);
  const checks = diagnostics(owner, editor);
  /** @type {Map<HTMLElement, string | undefined>} */
  const results = new Map();
  /** @type {Workbench} */
  const bench = { context, owner, id, editor, mustLoad: checks.mustLoad, trackStaleness: (text, result) => results.set(result, text) && showState() };
  const explaining = explainPanel(bench);
  const comparing = comparisonPanel(bench, (request) => {
    side.show("Try a request");
    explaining.explain(request);
  });
  const history = revisions(bench, async (revision, inForce) => {
    comparing.stop();
    await rollBack(bench, revision, inForce);
    await reload(isChanged());
  });
  const side = panels({ "Try a request": explaining, "Changes": comparing, "Revisions": { element: history.element, shown: history.refresh } });

  const title = h("h2", { tabindex: -1 }, id || "New policy");
  const state = h("span", { class: "row" });
  const discardButton = button("Discard draft", asyncListener(discard));
  const deleteButton = button("Delete…", asyncListener(async () => (await remove(bench, live.revision)) && reload(isChanged())), { class: "danger" });
  const publishButton = button("Publish…", asyncListener(publishDraft), { class: "primary" });
  const isChanged = () => !id || editor.text() !== live.text;

  function edited() {
    if (isChanged()) {
      keepDraft(name, editor.text(), base);
    } else {
      dropDraft(name);
      base = live.revision;
    }
    checks.checkSoon();
    showState();
  }

  function showState() {
    fill(state,
      live.revision ? badge("good", `Revision ${live.revision} in force`) : badge("plain", "Not in force"),
      isChanged() && badge("info", "Unpublished draft"),
      isChanged() && base > 0 && base !== live.revision && badge("warn", `Made from revision ${base}`));
    discardButton.hidden = !isChanged();
    deleteButton.hidden = !live.revision;
    publishButton.disabled = !isChanged() && live.revision > 0;
    for (const [result, text] of results) result.classList.toggle("stale", text !== editor.text());
  }

  /** @param {boolean} keepText */
  async function reload(keepText) {
    const [before, text] = [live.revision, editor.text()];
    live = (await stored(owner, id)) ?? { revision: 0, text: "" };
    if (!keepText && text === editor.text()) editor.setText(live.text);
    if (live.revision !== before) comparing.forget();
    edited();
    side.show();
    // The button that was pressed may now be hidden or disabled.
    if (document.activeElement?.matches("body, :disabled, [hidden]")) title.focus();
  }

  async function publishDraft() {
    comparing.stop();
    const published = await publish(bench, base);
    if (published) dropDraft(name);
    if (published && published !== id) location.replace(owner.link({ id: published }));
    else if (id) await reload(!published);
  }

  async function discard() {
    const question = { title: "Discard the draft?", verb: "Discard", danger: true, submit: () => dropDraft(name) };
    if (!(await ask(question, h("p", {}, "What you have written since it was last published will be lost.")))) return;
    if (id) await reload(false);
    else location.replace(owner.link());
  }

  fill(context.root,
    h("div", { class: "row spread" },
      h("div", { class: "row" }, back, h("span", { class: "muted" }, "/"), title, state),
      h("div", { class: "row" }, deleteButton, discardButton, publishButton)),
    h("div", { class: "workbench" }, h("section", { class: "card source" }, editor.element, checks.element), side.element));
  showState();
  const line = Number(parameters.get("line"));
  if (Number.isInteger(line) && line > 0) editor.goTo(line);
}

/**
 * Returns the revision in force with its text, or for a deleted policy 0 with its last text.
 * @param {Owner} owner
 * @param {string} id
 */
async function stored(owner, id) {
  try {
    const revision = await owner.revisionInForce(id);
    return { revision, text: await owner.text(id, revision || (await owner.revisions(id)).length) };
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
  }
}
