// Unpublished text. It stays in the tab, like the token, and so outlasts a change
// of page, a reload and a token that expires.

/**
 * @typedef {object} Draft
 * @property {string} tenant
 * @property {string} id Of the policy that is being edited, or empty for a new one.
 * @property {string} fresh A unique key for the draft of a new policy, and otherwise empty.
 * @property {string} text
 * @property {number} base The revision that was in force when the editing began, or 0.
 * @property {string} edited
 */

/** @typedef {Pick<Draft, "tenant" | "id" | "fresh">} Name */

const prefix = "draft ";
const keyOf = (/** @type {Name} */ { tenant, id, fresh }) => prefix + JSON.stringify([tenant, id, fresh]);

/** Drafts that do not fit in sessionStorage. @type {Map<string, Draft>} */
const overflow = new Map();

const keys = () => [...Object.keys(sessionStorage).filter((key) => key.startsWith(prefix)), ...overflow.keys()];

/** @type {(key: string) => Draft | null} */
const read = (key) => overflow.get(key) ?? JSON.parse(sessionStorage.getItem(key) ?? "null");

/** @param {Name} name */
export const findDraft = (name) => read(keyOf(name));

/** @param {string} tenant */
export const draftsOf = (tenant) => keys().flatMap((key) => read(key) ?? []).filter((draft) => draft.tenant === tenant)
  .sort((a, b) => b.edited.localeCompare(a.edited));

/**
 * @param {Name} name
 * @param {string} text
 * @param {number} base
 */
export function keepDraft(name, text, base) {
  const draft = { ...name, text, base, edited: new Date().toISOString() };
  dropDraft(name);
  try {
    sessionStorage.setItem(keyOf(name), JSON.stringify(draft));
  } catch {
    overflow.set(keyOf(name), draft);
  }
}

/** @param {Name} name */
export function dropDraft(name) {
  sessionStorage.removeItem(keyOf(name));
  overflow.delete(keyOf(name));
}

// While there are drafts, make the browser ask before it closes the tab.
addEventListener("beforeunload", (event) => keys().length && event.preventDefault());
