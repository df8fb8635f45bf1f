// Who is signed in.

/** @import { Caller } from "../api/types.js" */
import { call, v1 } from "../api/client.js";
import { hasStatus, invalid } from "../api/problem.js";

/** @returns {Promise<Caller>} */
export async function identify() {
  /** @type {Caller} */
  const caller = await call("GET", v1`/whoami`).catch((error) => {
    throw hasStatus(error, 401) ? invalid("token", "This token is not valid. It may have expired or been revoked.") : error;
  });
  if (caller.kind === "pep") {
    throw invalid("token", "This is an enforcement point's token, which may not read what the console shows.");
  }
  return caller;
}

/** Fires "leave" just before the token is dropped or the tab closes: the last chance to tidy up on the server. */
export const account = new EventTarget();

/** @param {Caller} caller */
export function describeCaller({ kind, tenant, subject }) {
  if (kind === "operator") return "Operator";
  if (kind === "admin") return `Admin of ${tenant}`;
  return tenant ? `Subject ${subject} in ${tenant}` : `Subject ${subject}`;
}
