// Calls the API. The token is kept in the tab and sent as a header, never as a
// cookie, so no other site can make a request that carries it.

/** @import { Page } from "./types.js" */
import { parse } from "./json.js";
import { Problem, invalid, problemOf } from "./problem.js";

/**
 * @typedef {object} Options
 * @property {Record<string, string | number | undefined>} [query] Empty values are left out.
 * @property {unknown} [json] The body, to be sent as JSON.
 * @property {BodyInit} [body] The body, sent unchanged.
 * @property {Record<string, string>} [headers]
 * @property {string} [token] Is sent instead of the user's token.
 * @property {AbortSignal} [signal]
 * @property {boolean} [keepalive] The request outlives the tab.
 */

let onUnauthenticated = () => {};

/** @param {() => void} handler Is called when the server refuses the user's token. */
export function whenUnauthenticated(handler) {
  onUnauthenticated = handler;
}

/** @param {string} token */
export const storeToken = (token) => sessionStorage.setItem("token", token);
export const forgetToken = () => sessionStorage.removeItem("token");
export const hasToken = () => sessionStorage.getItem("token") !== null;

/**
 * A template tag for a path under /v1, which escapes the ids in it.
 * @param {TemplateStringsArray} parts
 * @param {string[]} ids
 */
export function v1(parts, ...ids) {
  return "/v1" + String.raw({ raw: parts }, ...ids.map(segment));
}

/**
 * Escapes one segment of a path. A browser resolves dot segments even when they
 * are escaped, which would send the request to another route.
 * @param {string} id
 */
export function segment(id) {
  if (id === "") throw invalid("id", "An id cannot be empty.");
  if (id === "." || id === "..") throw invalid("id", `A browser cannot address the id “${id}”. Use another client for it.`);
  return encodeURIComponent(id);
}

/**
 * Returns a successful response, or throws a Problem.
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 */
export async function send(method, path, { query = {}, json, body, headers, token, signal, keepalive } = {}) {
  const url = new URL(path, location.origin);
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== "") url.searchParams.set(name, String(value));
  }
  const secret = token ?? sessionStorage.getItem("token") ?? "";
  if (!/^[ -~]+$/.test(secret)) throw new Problem({ status: 401, detail: "That is not a token." });
  const response = await fetch(url, {
    method,
    signal,
    keepalive,
    body: json === undefined ? body : JSON.stringify(json),
    headers: { ...headers, Authorization: `Bearer ${secret}` },
    credentials: "omit", // also keeps a 401 from raising the browser's password dialog
    cache: "no-store",
  }).catch(() => {
    signal?.throwIfAborted();
    throw new Problem({ status: 0, detail: "The server cannot be reached." });
  });
  if (response.ok) return response;
  if (response.status === 401 && secret === sessionStorage.getItem("token")) onUnauthenticated();
  throw problemOf(response.status, await response.text());
}

/**
 * Like send, but returns the response's JSON, if it has a body.
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export async function call(method, path, options) {
  const text = await (await send(method, path, options)).text();
  return text ? parse(text) : undefined;
}

/**
 * Returns the items of all pages of a list.
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any[]>}
 */
export async function listAll(path, options) {
  const items = [];
  /** @type {string | undefined} */
  let after;
  do {
    /** @type {Page<unknown>} */
    const page = await call("GET", path, { ...options, query: { ...options?.query, after, limit: 1000 } });
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}
