import { call } from "../../api/client.js";
import { hasStatus, invalid } from "../../api/problem.js";

/**
 * Throws if something is stored at a path, since the PUT that creates a thing also replaces one.
 * @param {string} path
 * @param {string} field
 */
export async function requireAbsent(path, field) {
  try {
    await call("GET", path);
  } catch (error) {
    if (hasStatus(error, 404)) return;
    throw error;
  }
  throw invalid(field, "This exists already.");
}
