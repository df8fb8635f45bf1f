// A trial is a request for a session made on Try access. Its session stays live while the
// user is on other pages, say to change a policy, and ends on sign-out or when the tab closes.

/** @import { Duty, ProblemDetails, Session } from "../../api/types.js" */
import { call, v1 } from "../../api/client.js";
import { hasStatus } from "../../api/problem.js";
import { account } from "../../shell/account.js";

/**
 * @typedef {{subject: string, object: string, action: string}} Access
 * @typedef {{key: number, access: Access, at: string, session?: Session, refusal?: ProblemDetails, reported: Set<Duty>}} Trial
 */

// A hidden tab's timers may fire only once a minute.
const leaseSeconds = 180;
const renewalSeconds = 20;
const maxEndedTrials = 5;

/** Newest first. @type {Trial[]} */
export let trials = [];
let lastKey = 0;

/** @param {Trial} trial */
export const isLive = ({ session }) => session !== undefined && session.state !== "ended";

/** @param {Access} access */
export async function start(access) {
  /** @type {Trial} */
  const trial = { key: ++lastKey, access, at: new Date().toISOString(), reported: new Set() };
  try {
    trial.session = await call("POST", v1`/sessions`, { json: { ...access, leaseSeconds } });
  } catch (error) {
    if (!hasStatus(error, 403) || !error.details.reason) throw error;
    trial.refusal = error.details;
  }
  let endedCount = 0;
  trials = [trial, ...trials].filter((kept) => isLive(kept) || ++endedCount <= maxEndedTrials);
}

/**
 * Makes a request about a session, and keeps the answer.
 * @param {Trial} trial
 * @param {string} method
 * @param {string} [suffix]
 */
async function request(trial, method, suffix = "") {
  const known = trial.session;
  if (!known) return;
  try {
    const session = await call(method, v1`/sessions/${known.id}` + suffix, { keepalive: method === "DELETE" });
    if (isLive(trial)) trial.session = session; // a stale response must not revive an ended session
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    trial.session = { ...known, state: "ended", detail: "The server no longer knows this session." };
  }
}

/** @param {Trial} trial */
export const end = (trial) => request(trial, "DELETE");

export async function refresh() {
  for (const trial of trials.filter(isLive)) await request(trial, "GET");
}

// A renewal that fails is tried again, and refresh shows what has become of the session.
setInterval(() => Promise.allSettled(trials.filter(isLive).map((trial) => request(trial, "POST", "/renew"))), renewalSeconds * 1000);

account.addEventListener("leave", () => {
  Promise.allSettled(trials.filter(isLive).map(end));
  trials = [];
});
