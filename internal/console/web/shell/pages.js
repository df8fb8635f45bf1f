// The table of pages.

/** @import { Caller } from "../api/types.js" */
/** @import { Context } from "./router.js" */
import { policiesPage } from "../pages/policies/page.js";

/**
 * @typedef {object} Entry
 * @property {string} name In the address.
 * @property {string} title
 * @property {string} summary
 * @property {(context: Context) => void | Promise<void>} show
 * @property {boolean} [forAdmins] The API would refuse a subject.
 */

/** @type {Entry[]} */
const pages = [
  { name: "policies", title: "Policies", summary: "Edit a policy, try it, and publish it.", show: policiesPage, forAdmins: true },
];

/** @param {Caller} caller */
export const pagesFor = (caller) => pages.filter((page) => !page.forAdmins || caller.kind !== "subject");
