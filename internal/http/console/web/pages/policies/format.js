// Formats counts, XACML identifiers and decisions for display.

import { badge } from "../../ui/notice.js";

/**
 * @param {number} count
 * @param {string} noun
 */
export const pluralize = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Shortens a standard identifier to its last part. @param {string} id */
export const shortName = (id) => id.replace(/^(urn:oasis:names:tc:xacml:.*:|http:\/\/www\.w3\.org\/2001\/XMLSchema#)/, "");

/**
 * @param {string} category
 * @param {string} id
 */
export function attributeName(category, id) {
  const [categoryName, name] = [shortName(category).replace(/^access-/, ""), shortName(id)];
  return name === `${categoryName}-id` ? name : `${categoryName} ${name}`;
}

/** @param {string} decision */
export function decisionBadge(decision) {
  return badge(decision === "Permit" ? "good" : decision === "Deny" ? "bad" : decision.startsWith("Indeterminate") ? "warn" : "plain", decision);
}
