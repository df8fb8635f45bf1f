/** @import { Context } from "../../shell/router.js" */
import { updateAddress } from "../../shell/router.js";
import { button, fill, h } from "../../ui/dom.js";
import { asyncListener, notice } from "../../ui/notice.js";
import { poll } from "../../ui/poll.js";
import { liveLog } from "./log.js";
import { entityPanel } from "./entity-panel.js";
import { trialList } from "./trial-list.js";
import { start } from "./trials.js";

/** @param {Context} context */
export function tryPage(context) {
  const subject = entityPanel(context, "subject", refresh);
  const object = entityPanel(context, "object", refresh);
  const list = trialList(refresh);
  const log = context.caller.kind === "subject" ? undefined : liveLog(context, subject.id);

  // A session's updates change attributes too.
  async function refresh() {
    await Promise.all([list, log, subject, object].map((part) => part?.poll()));
  }

  /** @param {string} action */
  async function startSession(action) {
    if (!subject.id() || !object.id()) throw new Error("Choose a subject and an object first.");
    await start({ subject: subject.id(), object: object.id(), action });
    refresh(); // the button need not wait for this
  }

  fill(context.root,
    context.parameters.get("hint") === "demo" && hint(context.root),
    h("div", { class: "columns" }, subject.element, object.element),
    h("section", { class: "card stack" }, h("div", { class: "row spread" }, h("h2", {}, "Start a session"), actions(startSession)), list.element),
    log?.element);
  poll(context.signal, refresh);
}

/** @param {(action: string) => Promise<void>} startSession */
function actions(startSession) {
  const other = h("input", { "aria-label": "Another action", placeholder: "another action", required: true, size: 14, autocomplete: "off" });
  const startOther = asyncListener(() => startSession(other.value));
  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    startOther();
  }
  return h("div", { class: "row", role: "group", "aria-label": "Actions" },
    ["read", "write", "delete"].map((action) => button(action, asyncListener(() => startSession(action)), { class: "primary" })),
    h("form", { class: "row", onsubmit }, other, h("button", {}, "Start")));
}

/** @param {HTMLElement} root */
function hint(root) {
  function dismiss() {
    updateAddress({ hint: undefined });
    fill(root, [...root.children].filter((child) => child !== element));
  }
  const element = notice("info",
    h("ol", { class: "steps" },
      h("li", {}, "Press ", h("strong", {}, "write"), " to start a session for alice."),
      h("li", {}, "Untick her role ", h("strong", {}, "developer"), "."),
      h("li", {}, "The session is revoked, and the log says why.")),
    button("Dismiss", dismiss, { class: "quiet small" }));
  return element;
}
