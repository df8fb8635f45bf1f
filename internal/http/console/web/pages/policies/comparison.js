// Compares a draft with the policies in force: in the Changes panel, and before publishing.

/** @import { Child } from "../../ui/dom.js" */
/** @import { Owner } from "./owner.js" */
/** @import { Request } from "./types.js" */
/** @import { Workbench } from "./workbench.js" */
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { load } from "../../ui/notice.js";
import { changes } from "./changes.js";

/** @param {Owner} owner */
const scopeNote = ({ tenant }) => h("small", { class: "muted" }, tenant
  ? "This compares the tenant's policies. It leaves out stored attributes, inherited roles, and the operator's policies that apply beside them."
  : "This compares the operator's policies. It leaves out stored attributes, inherited roles, and the tenants' policies.");

/**
 * @param {Workbench} bench
 * @param {(request: Request) => void} explain
 */
export function comparisonPanel(bench, explain) {
  const result = h("div", { class: "stack result" });
  /** The draft text that was last sent for comparison. @type {string | undefined} */
  let compared;
  let search = new AbortController();

  function stop() {
    search.abort();
    if (!result.hasChildNodes()) compared = undefined;
  }

  function compare() {
    search.abort();
    fill(result);
    load(result, async () => {
      const { signal } = (search = new AbortController());
      const text = (compared = bench.editor.text());
      await bench.mustLoad();
      fill(result, changes(await bench.owner.diff(text, signal), explain));
      bench.trackStaleness(text, result);
    });
  }

  return {
    element: h("div", { class: "stack" },
      h("div", { class: "row spread" }, "The draft against what is in force", button("Compare again", compare)), result, scopeNote(bench.owner)),
    shown: () => compared === bench.editor.text() || compare(),
    /** Cancels the search, since the server runs only one per tenant at a time. */
    stop,
    /** Discards the result, after the policies in force have changed. */
    forget() {
      compared = undefined;
    },
  };
}

/**
 * Asks to confirm that a policy should be put in force, and shows what that would change.
 * @param {Owner} owner
 * @param {string} text
 * @param {Parameters<typeof ask>[0]} question
 * @param {Child[]} content
 */
export async function askWithChanges(owner, text, question, ...content) {
  const search = new AbortController();
  const result = h("div", { class: "stack preview", tabindex: 0, role: "region", "aria-label": "Changes" });
  load(result, async () => fill(result, changes(await owner.diff(text, search.signal)), scopeNote(owner)));
  const done = await ask(question, ...content, result);
  search.abort();
  return done;
}
