/** @import { Session } from "../../api/types.js" */
/** @import { Gateway } from "./gateway.js" */
import { listAll, send, v1 } from "../../api/client.js";

/**
 * Finds the session of a transfer that has failed, if the PDP ended it. A broken
 * connection cannot tell why it broke.
 * @param {Gateway} gateway
 * @param {string[]} path
 * @param {string} action
 * @param {number} began As Date.now gave it.
 */
export async function revocationOf({ tenant, subject, signal }, path, action, began) {
  // The server's clock may differ, and its Date has whole seconds.
  const { headers } = await send("GET", v1`/whoami`, { signal });
  const since = Date.parse(headers.get("Date") ?? "") - (Date.now() - began) - 1000;
  const object = ["/files", tenant, ...path].join("/");
  /** @type {Session[]} */
  const ended = await listAll(v1`/sessions`, { query: { state: "ended", tenant, subject, object }, signal });
  const last = ended.findLast((session) => session.action === action && Date.parse(session.started) >= since);
  return last?.reason === "ended" ? undefined : last;
}
