// The table of pages.

/** @import { Caller } from "../api/types.js" */
/** @import { Context } from "./router.js" */
import { auditPage } from "../pages/audit/page.js";
import { directoryPage } from "../pages/directory/page.js";
import { filesPage } from "../pages/files/page.js";
import { policiesPage } from "../pages/policies/page.js";
import { sessionsPage } from "../pages/sessions/page.js";
import { tryPage } from "../pages/try/page.js";

/**
 * @typedef {object} PageEntry
 * @property {string} name Identifies the page in the URL.
 * @property {string} title
 * @property {string} summary
 * @property {(context: Context) => void | Promise<void>} show
 * @property {boolean} [forAdmins] Hides the page from subjects, whom the API would refuse.
 */

/** @type {PageEntry[]} */
const pages = [
  { name: "try", title: "Try access", summary: "Start a session, change what it depends on, and watch it be decided again.", show: tryPage },
  { name: "policies", title: "Policies", summary: "Edit a policy, try it, and publish it.", show: policiesPage, forAdmins: true },
  { name: "sessions", title: "Sessions", summary: "Who is using what, and why earlier sessions ended.", show: sessionsPage },
  { name: "directory", title: "Directory", summary: "The subjects, objects, roles and tenants that policies decide on.", show: directoryPage, forAdmins: true },
  { name: "files", title: "Files", summary: "A tenant's files, as the policies let one subject see and change them.", show: filesPage },
  { name: "audit", title: "Audit", summary: "Every decision and every change, newest first.", show: auditPage, forAdmins: true },
];

/** @param {Caller} caller */
export const pagesFor = (caller) => pages.filter((page) => !page.forAdmins || caller.kind !== "subject");
