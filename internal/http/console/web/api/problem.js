/** @import { ProblemDetails } from "./types.js" */

/** A failure, as the API describes it (RFC 9457). The status is 0 if there was no response. */
export class Problem extends Error {
  /** @param {ProblemDetails} details */
  constructor(details) {
    super(details.detail || details.title);
    this.details = details;
  }
}

/**
 * Returns the Problem for bad input that the console detects without asking the server.
 * @param {string} field
 * @param {string} detail
 */
export function invalid(field, detail) {
  return new Problem({ status: 400, field, detail });
}

/**
 * @param {unknown} error
 * @param {number} status
 * @returns {error is Problem}
 */
export function hasStatus(error, status) {
  return error instanceof Problem && error.details.status === status;
}

/**
 * Converts an error response. Its body may not be JSON if it comes from a proxy.
 * @param {number} status
 * @param {string} text
 */
export function problemOf(status, text) {
  const title = status === 403 ? "Your token does not allow this." : `The server answered with status ${status}.`;
  try {
    return new Problem({ title, ...JSON.parse(text), status });
  } catch {
    return new Problem({ title, status, detail: text.startsWith("<") ? "" : text.trim().slice(0, 500) });
  }
}
