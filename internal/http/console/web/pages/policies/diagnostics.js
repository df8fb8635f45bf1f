// Checks the draft as it is typed, marks its lines, and lists what was found.

/** @import { Editor } from "./editor.js" */
/** @import { Owner } from "./owner.js" */
/** @import { Check, Finding } from "./types.js" */
import { button, fill, h } from "../../ui/dom.js";
import { badge, messageOf, wasCancelled } from "../../ui/notice.js";
import { pluralize } from "./format.js";

/** How long the typing must pause, in milliseconds. */
const debounceMs = 300;

/**
 * @param {Owner} owner
 * @param {Editor} editor
 */
export function diagnostics(owner, editor) {
  const verdict = h("div", { class: "row", role: "status" }, badge("plain", "Checking…"));
  const list = h("ul", { class: "findings", "aria-label": "Diagnostics" });
  let timer = 0;
  let checking = false;

  /** Checks the text as it is now. */
  async function check() {
    const text = editor.text();
    const result = await owner.check(text);
    if (text === editor.text()) show(result);
    return result;
  }

  function checkSoon() {
    clearTimeout(timer);
    timer = setTimeout(checkInBackground, debounceMs);
  }

  /** A large draft takes longer to check than the pause, and its checks must not pile up. */
  async function checkInBackground() {
    if (checking) return checkSoon();
    checking = true;
    await check().catch((error) => {
      if (wasCancelled(error)) return;
      show({ diagnostics: [] });
      fill(verdict, badge("warn", "Not checked"), messageOf(error), button("Check again", checkInBackground, { class: "small" }));
    });
    checking = false;
  }

  /** @param {Check} result */
  function show(result) {
    const found = result.diagnostics;
    const isInDraft = (/** @type {Finding} */ { file }) => !result.id || file === result.id;
    const errors = found.filter(({ severity }) => severity === "error").length;
    editor.mark(found.filter(isInDraft));
    fill(verdict,
      !found.length && badge("good", "No problems found"),
      errors > 0 && badge("bad", pluralize(errors, "error")),
      found.length > errors && badge("warn", pluralize(found.length - errors, "warning")));
    fill(list, found.map((f) => h("li", { class: f.severity === "error" ? "bad" : "warn" },
      isInDraft(f)
        ? button(`Line ${f.line}`, () => editor.goTo(f.line, f.column), { class: "link" })
        : h("a", { href: owner.link({ id: f.file, line: String(f.line) }) }, `${f.file}, line ${f.line}`),
      h("div", {},
        h("strong", {}, `${f.severity}: `), f.message,
        f.suggestion && h("div", { class: "muted" }, f.suggestion),
        f.severity === "warning" && h("code", { class: "muted" }, ` ${f.name}`)))));
  }

  /** Returns the draft's policy id, or throws if the draft has an error. */
  async function mustLoad() {
    const result = await check();
    const error = result.diagnostics.find(({ severity }) => severity === "error");
    if (error) throw new Error(`The draft does not load. Line ${error.line}: ${error.message}`);
    return result.id ?? "";
  }

  checkInBackground();
  return { element: h("div", { class: "diagnostics" }, verdict, list), checkSoon, mustLoad };
}
