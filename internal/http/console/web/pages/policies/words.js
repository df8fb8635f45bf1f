// Short names for what XACML spells out.

import { badge } from "../../ui/notice.js";

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Leaves all but the last part out of a standard identifier. @param {string} id */
export const shortName = (id) => id.replace(/^(urn:oasis:names:tc:xacml:.*:|http:\/\/www\.w3\.org\/2001\/XMLSchema#)/, "");

/**
 * @param {string} category
 * @param {string} id
 */
export function attributeName(category, id) {
  const [whose, name] = [shortName(category).replace(/^access-/, ""), shortName(id)];
  return name === `${whose}-id` ? name : `${whose} ${name}`;
}

/** @param {string} decision */
export function decisionBadge(decision) {
  return badge(decision === "Permit" ? "good" : decision === "Deny" ? "bad" : decision.startsWith("Indeterminate") ? "warn" : "plain", decision);
}
