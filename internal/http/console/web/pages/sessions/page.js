/** @import { Session } from "../../api/types.js" */
/** @import { Context } from "../../shell/router.js" */
import { call, v1 } from "../../api/client.js";
import { showReason, stateBadge } from "../../parts/outcome.js";
import { link } from "../../shell/router.js";
import { ask } from "../../ui/dialog.js";
import { button, fill, h } from "../../ui/dom.js";
import { filters } from "../../ui/filters.js";
import { field, select } from "../../ui/form.js";
import { size, time } from "../../ui/format.js";
import { toast } from "../../ui/notice.js";
import { poll } from "../../ui/poll.js";
import { pagedTable } from "../../ui/table.js";
import { chooseTenant } from "../../ui/tenant.js";

/** @param {Context} context */
export async function sessionsPage(context) {
  const { caller, signal } = context;
  const isAdmin = caller.kind !== "subject";
  const tenant = await chooseTenant(context, "All tenants");
  const filter = filters(context.parameters, () => list.restart(),
    field("State", select("state", [["", "Live"], ["ended", "Ended"]])),
    isAdmin && field("Subject", h("input", { name: "subject" })),
    field("Object", h("input", { name: "object" })));

  /** @param {Session} session */
  function tools(session) {
    const verb = isAdmin ? "Revoke" : "End";
    const access = `${session.subject} ${session.action} ${session.object}`;
    async function revoke() {
      const submit = () => call("DELETE", v1`/sessions/${session.id}`);
      if (!(await ask({ title: `${verb} this session?`, verb, danger: true, submit }, h("p", {}, access)))) return;
      toast("The session has ended.");
      list.refresh();
    }
    return [
      isAdmin && h("a", { href: link("audit", { session: session.id }), "data-key": `log ${session.id}` }, "Log"),
      session.state !== "ended" && button(verb, revoke, { class: "quiet small danger", "aria-label": `${verb} ${access}`, "data-key": session.id }),
    ];
  }

  const list = pagedTable({
    label: "Sessions",
    none: "No such sessions. Start one on Try access.",
    fetch: (paging) => call("GET", v1`/sessions`, { query: { ...paging, ...filter.values(), tenant: tenant.value, order: "newest" }, signal }),
    columns: [
      { title: "State", class: "tight", cell: stateBadge },
      { title: "Subject", cell: (session) => session.subject },
      { title: "Action", cell: (session) => session.action },
      { title: "Object", cell: (session) => session.object },
      { title: "Tenants", cell: (session) => session.tenants.join(", ") },
      { title: "Started", class: "tight", cell: (session) => time(session.started) },
      { title: "Transferred", class: "number", cell: (session) => size(session.bytes) },
      { title: "End", cell: endCell },
      { title: "Actions", class: "actions", cell: tools },
    ],
  });
  tenant.addEventListener("change", list.restart);
  fill(context.root, h("section", { class: "card stack" }, filter.element, list.element));
  // Poll only live sessions: there are many ended ones, and filtering them scans them all.
  poll(signal, async () => filter.values().state || list.poll());
}

/** @param {Session} session */
function endCell(session) {
  if (session.ended) return [time(session.ended), " ", showReason(session)];
  return session.expires && h("span", { class: "muted" }, "lease until ", time(session.expires));
}
