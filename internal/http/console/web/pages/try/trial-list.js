// Lists each request for a session, with its current state.

/** @import { Duty } from "../../api/types.js" */
/** @import { Trial } from "./trials.js" */
import { call, v1 } from "../../api/client.js";
import { showReason, stateBadge } from "../../parts/outcome.js";
import { button, fill, h } from "../../ui/dom.js";
import { time } from "../../ui/format.js";
import { asyncListener, badge, load } from "../../ui/notice.js";
import { end, isLive, refresh, trials } from "./trials.js";

/** @param {() => unknown} changed */
export function trialList(changed) {
  const element = h("div");
  const list = h("ul", { class: "trials", "aria-label": "Sessions started here" });
  const announcer = h("p", { class: "unseen", role: "status" });
  /** The text of each row when it was last drawn, by trial key. @type {Map<number, string>} */
  let previousTexts = new Map();

  /** @param {Trial} trial */
  function row(trial) {
    const { access, session, refusal } = trial;
    const outcome = session ?? refusal ?? {};
    const stop = asyncListener(() => end(trial).then(changed));
    return h("li", { class: isLive(trial) ? "good" : session?.reason === "ended" ? "plain" : "bad" },
      h("span", { class: "state" }, session ? stateBadge(session) : badge("bad", "Refused"), " "),
      h("div", {},
        h("span", { class: "access" }, access.subject, " ", h("strong", {}, access.action), " ", access.object, " "),
        !isLive(trial) && showReason(outcome),
        session?.state !== "ended" && (session ?? refusal)?.duties?.map((duty) => dutyLine(trial, duty))),
      h("span", { class: "muted" }, time(session?.ended ?? trial.at)),
      isLive(trial) && button("End", stop, { class: "small", "aria-label": `End ${access.subject} ${access.action} ${access.object}`, "data-key": trial.key }));
  }

  /** @type {(trial: Trial, duty: Duty) => HTMLElement} */
  function dutyLine({ key, access, refusal, reported }, duty) {
    const { name, tenant, description, due } = duty;
    const report = asyncListener(async () => {
      await call("PUT", v1`/subjects/${access.subject}/duties/${name}`, { query: { tenant } });
      if (refusal) reported.add(duty);
      changed();
    });
    return h("div", { class: "row" },
      h("span", {}, "Duty ", h("code", {}, name), description && `: ${description}`, due && [" Due at ", time(due), " "]),
      reported.has(duty)
        ? badge("good", "Reported: ask again")
        : button("Report done", report, { class: "small", "data-key": `${key} ${tenant}/${name}` }));
  }

  function draw() {
    const rows = trials.map(row);
    const texts = new Map(trials.map(({ key }, i) => [key, rows[i].textContent ?? ""]));
    const changedRows = [...texts].filter(([key, text]) => previousTexts.get(key) !== text);
    if (!changedRows.length && list.parentNode) return;
    previousTexts = texts;
    fill(list, rows.length ? rows : h("li", { class: "muted" }, "No session has been started here yet."));
    if (!list.parentNode) fill(element, list, announcer);
    else fill(announcer, changedRows.map(([, text]) => text).join(". "));
  }

  draw();
  return { element, poll: () => load(element, () => refresh().then(draw), { quiet: true }) };
}
