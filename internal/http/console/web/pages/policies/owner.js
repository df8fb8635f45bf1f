// The API for the policies of one tenant, or of the operator.

/** @import { Page } from "../../api/types.js" */
/** @import { Check, Diff, Explanation, Policy } from "./types.js" */
import { call, listAll, segment, send, v1 } from "../../api/client.js";
import { hasStatus } from "../../api/problem.js";
import { link } from "../../shell/router.js";

/** @typedef {ReturnType<typeof ownerOf>} Owner */

/**
 * @param {string} tenant Is empty for the operator.
 * @param {AbortSignal} signal Aborts the requests that change nothing.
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
    /** Returns 0 if no revision is in force. @type {(id: string) => Promise<number>} */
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
    diff: (text, stop) => retryWhileBusy(() => call("POST", `${base}/drafts/diff`, { query, body: text, signal: AbortSignal.any([signal, stop]) })),

    /** @type {(text: string, expectedRevision: number) => Promise<Policy>} */
    publish: (text, expectedRevision) => call("POST", `${base}/policies`, { query, body: text, headers: ifInForce(expectedRevision) }),
    /** @type {(id: string, revision: number, expectedRevision: number) => Promise<Policy>} */
    rollBack: (id, revision, expectedRevision) => call("POST", `${path(id)}/rollback`, { json: { revision }, headers: ifInForce(expectedRevision) }),
    /** @type {(id: string, expectedRevision: number) => Promise<void>} */
    remove: (id, expectedRevision) => call("DELETE", path(id), { headers: ifInForce(expectedRevision) }),
  };
}

/**
 * Retries while the server is busy with another search, which may be one that was just cancelled.
 * @template T
 * @param {() => Promise<T>} search
 */
async function retryWhileBusy(search) {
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
 * Returns the headers that make a change conditional on a revision being in force, or for 0 on none being.
 * @param {number} revision
 * @returns {Record<string, string>}
 */
const ifInForce = (revision) => (revision ? { "If-Match": `"${revision}"` } : { "If-None-Match": "*" });
