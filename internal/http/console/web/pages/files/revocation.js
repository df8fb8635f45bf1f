/** @import { Page, Session } from "../../api/types.js" */
/** @import { Gateway } from "./gateway.js" */
import { send, v1 } from "../../api/client.js";

/**
 * Finds the session of a transfer that has failed, if the PDP ended it. The broken
 * connection itself carries no reason.
 * @param {Gateway} gateway
 * @param {string[]} path
 * @param {string} action
 * @param {number} began The transfer's start, from Date.now.
 */
export async function revocationOf({ tenant, subject, signal }, path, action, began) {
  const object = ["/files", tenant, ...path].join("/");
  const response = await send("GET", v1`/sessions`, { query: { state: "ended", order: "newest", limit: 1, tenant, subject, object }, signal });
  /** @type {Page<Session>} */
  const { items: [last] } = await response.json();
  // The server's clock may differ, and its Date header has only whole seconds.
  const since = Date.parse(response.headers.get("Date") ?? "") - (Date.now() - began) - 1000;
  return last?.action === action && last.reason !== "ended" && Date.parse(last.started) >= since ? last : undefined;
}
