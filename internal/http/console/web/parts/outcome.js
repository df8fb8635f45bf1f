// Decisions, the states of sessions, and reasons, in words.

/** @import { Duty, Session } from "../api/types.js" */
import { h } from "../ui/dom.js";
import { badge } from "../ui/notice.js";

/** @type {Record<string, string>} */
const reasons = {
  "tenant-mismatch": "The subject and the object share no tenant.",
  "denied": "A policy denies it.",
  "not-applicable": "No policy applies.",
  "indeterminate": "A policy could not be evaluated.",
  "unfulfilled-obligation": "An obligation cannot be fulfilled.",
  "duty-outstanding": "A duty has not been done.",
  "unknown-subject": "The subject is not stored.",
  "unknown-object": "The object is not stored.",
  "ended": "Its holder has ended it.",
  "revoked": "An admin revoked it.",
  "lease-expired": "Its lease was not renewed.",
  "check-overdue": "It could not be checked in time.",
  "token-ended": "The subject's token expired or was revoked.",
  "restored": "The store was restored from a backup.",
};

/** @param {{reason?: string, duties?: Duty[]}} outcome */
export function reasonInWords({ reason = "", duties = [] }) {
  return [reasons[reason] ?? reason, ...duties.map((duty) => `Outstanding: ${duty.name}.`)].join(" ");
}

/**
 * Shows a reason as the API names it, with the server's detail or else its meaning.
 * @param {{reason?: string, detail?: string}} outcome
 */
export function showReason({ reason, detail }) {
  return h("span", { class: "reason" }, reason && [h("code", { class: "literal" }, reason), " "], h("span", { class: "muted" }, detail || reasons[reason ?? ""]));
}

/** @param {Session} session */
export function stateBadge({ state, reason }) {
  if (state !== "ended") return badge("good", state === "checking" ? "Checking" : "Accessing");
  if (reason === "lease-expired") return badge("plain", "Expired");
  return reason === "ended" ? badge("plain", "Ended") : badge("bad", "Revoked");
}

/** @param {string} decision */
export const decisionBadge = (decision) => badge(decision === "Permit" ? "good" : decision === "Deny" ? "bad" : "warn", decision);
