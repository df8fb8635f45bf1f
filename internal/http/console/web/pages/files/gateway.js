// Calls the file gateway, which serves only subjects. An admin acts as one, with a
// token that is issued on demand and revoked when the page closes.

/** @import { Options } from "../../api/client.js" */
/** @import { Caller } from "../../api/types.js" */
import { call, segment, send, v1 } from "../../api/client.js";
import { Problem, hasStatus } from "../../api/problem.js";
import { reasonInWords } from "../../parts/outcome.js";

/** A transfer ends when its token expires, so the token is replaced after half of this time. */
const ttlSeconds = 3600;

/** @typedef {ReturnType<typeof connect>} Gateway */

/**
 * @param {Caller} caller
 * @param {string} tenant
 * @param {string} subject
 * @param {AbortSignal} signal Aborts the requests and revokes the token.
 */
export function connect(caller, tenant, subject, signal) {
  /** @type {Promise<string> | undefined} */
  let token;
  let staleAt = 0;

  async function issue() {
    const issued = await call("POST", v1`/subjects/${subject}/tokens`, { json: { tenant, ttlSeconds, label: "the console's Files page" } });
    // If this fails, the token expires all the same.
    const revoke = () => call("DELETE", v1`/tokens/${issued.id}`, { keepalive: true }).catch(() => {});
    if (signal.aborted) revoke();
    else signal.addEventListener("abort", revoke);
    return issued.token;
  }

  function currentToken() {
    if (!token || Date.now() > staleAt) {
      staleAt = Date.now() + (ttlSeconds * 1000) / 2;
      token = issue();
      token.catch(() => (token = undefined));
    }
    return token;
  }

  /**
   * @param {string} method
   * @param {string[]} path Within the tenant.
   * @param {Options} [options]
   */
  async function request(method, path, options) {
    const secret = caller.kind === "subject" ? undefined : await currentToken();
    try {
      return await send(method, `/files/${[tenant, ...path].map(segment).join("/")}`, { signal, ...options, token: secret });
    } catch (error) {
      if (secret && hasStatus(error, 401)) {
        token = undefined;
        throw new Problem({ status: 401, detail: `The token for ${subject} has ended. Try again to get a new one.` });
      }
      if (hasStatus(error, 403) && error.details.reason) error.message = `${subject} is refused. ${reasonInWords(error.details)}`;
      throw error;
    }
  }

  return { tenant, subject, signal, request };
}
