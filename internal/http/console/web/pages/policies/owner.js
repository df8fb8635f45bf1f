// The API for the policies of one tenant, or of the operator.

/** @import { Page } from "../../api/types.js" */
/** @import { Check, Diff, Explanation, Policy } from "./types.js" */
import { call, listAll, segment, send, v1 } from "../../api/client.js";
import { hasStatus } from "../../api/problem.js";
import { link } from "../../shell/router.js";

/** @typedef {ReturnType<typeof ownerOf>} Owner */

/**
 * @param {string} tenant Is empty for the operator.
 * @param {AbortSignal} signal Ends what only reads.
 */
export function ownerOf(tenant, signal) {
  const base = tenant ? v1`/tenants/${tenant}` : v1``;
  const query = { format: "text" };
  const path = (/** @type {string} */ id) => `${base}/policies/${segment(id)}`;
  return {
    tenant,
    /** @param {Record<string, string>} [parameters] */
    link: (parameters) => link("policies", { tenant, ...parameters }),

    /** @type {(paging: {after?: string, limit: number}) => Promise<Page<Policy>>} */
    list: (paging) => call("GET", `${base}/policies`, { query: paging, signal }),
    /** @type {(id: string) => Promise<Policy[]>} */
    revisions: (id) => listAll(`${path(id)}/revisions`, { signal }),
    /** @type {(id: string, revision: number) => Promise<string>} */
    text: async (id, revision) => (await send("GET", path(id), { query: { ...query, revision }, signal })).text(),
    /** Is 0 if none is. @type {(id: string) => Promise<number>} */
    revisionInForce: (id) => send("HEAD", path(id), { signal }).then(
      (answer) => Number(answer.headers.get("ETag")?.match(/\d+/)?.[0]),
      (error) => (hasStatus(error, 404) ? 0 : Promise.reject(error))),

    /** @type {(file: File) => Promise<string>} */
    decode: async (file) => (await send("POST", `${base}/drafts/text`, { body: file, signal })).text(),
    /** @type {(text: string) => Promise<Check>} */
    check: (text) => call("POST", `${base}/drafts/check`, { query, body: text, signal }),
    /** @type {(text: string, request: unknown) => Promise<Explanation[]>} */
    explain: async (text, request) => (await call("POST", `${base}/drafts/explain`, { json: { policy: text, request }, signal })).explanations,
    /** @type {(text: string, stop: AbortSignal) => Promise<Diff>} */
    diff: (text, stop) => inTurn(() => call("POST", `${base}/drafts/diff`, { query, body: text, signal: AbortSignal.any([signal, stop]) })),

    /** @type {(text: string, over: number) => Promise<Policy>} */
    publish: (text, over) => call("POST", `${base}/policies`, { query, body: text, headers: only(over) }),
    /** @type {(id: string, revision: number, over: number) => Promise<Policy>} */
    rollBack: (id, revision, over) => call("POST", `${path(id)}/rollback`, { json: { revision }, headers: only(over) }),
    /** @type {(id: string, over: number) => Promise<void>} */
    remove: (id, over) => call("DELETE", path(id), { headers: only(over) }),
  };
}

/**
 * Waits out another search, which may be one that was just called off.
 * @template T
 * @param {() => Promise<T>} search
 */
async function inTurn(search) {
  for (let tries = 1; ; tries++) {
    try {
      return await search();
    } catch (error) {
      if (!hasStatus(error, 429) || tries === 6) throw error;
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}

/**
 * Has a change refused unless a revision, or with 0 none, is still in force.
 * @param {number} revision
 * @returns {Record<string, string>}
 */
const only = (revision) => (revision ? { "If-Match": `"${revision}"` } : { "If-None-Match": "*" });
