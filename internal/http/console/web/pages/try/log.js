/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { recordColumns } from "../../parts/record.js";
import { h } from "../../ui/dom.js";
import { pagedTable } from "../../ui/table.js";

/**
 * The newest audit records. It starts unfiltered, since a change to an object or a
 * policy names no subject, and since a filter may make the server scan the whole log.
 * @param {Context} context
 * @param {() => string} subject
 */
export function liveLog({ signal }, subject) {
  const subjectOnly = h("input", { type: "checkbox" });
  const list = pagedTable({
    label: "Authorisation log",
    none: "Nothing has been recorded yet.",
    columns: recordColumns,
    limit: 6,
    fetch: (paging) => call("GET", v1`/audit`, { query: { ...paging, order: "newest", subject: subjectOnly.checked ? subject() : "" }, signal }),
  });
  subjectOnly.addEventListener("change", list.restart);
  const element = h("section", { class: "card" },
    h("div", { class: "row spread" },
      h("h2", {}, "Authorisation log", h("span", { class: "live" }, "live")),
      h("label", { class: "row muted" }, subjectOnly, "Only this subject")),
    list.element);
  return { element, poll: list.poll };
}
