// What the routes of policies and drafts send. docs/authoring.md and docs/diff.md describe it.

/** @import { Diagnostic } from "../../api/types.js" */

/**
 * @typedef {{id: string, version: string, revision: number, uploaded: string, by: string}} Policy
 * @typedef {Diagnostic & {name?: string, suggestion?: string}} Finding
 * @typedef {{id?: string, diagnostics: Finding[]}} Check
 */

/**
 * @typedef {{decision: string, reason?: string, parts?: Part[]}} Explanation
 * @typedef {{tenant?: string, operator?: boolean, decision: string, tree?: Step}} Part
 */

/**
 * @typedef {object} Step
 * @property {"Roots" | "PolicySet" | "Policy" | "Rule" | "Reference"} kind
 * @property {string} decision
 * @property {string} [id]
 * @property {string} [file]
 * @property {number} [line]
 * @property {boolean} [decisive]
 * @property {{result: "Match" | "No-match" | "Indeterminate", matches?: Expression[], omitted?: number}} [target]
 * @property {Expression} [condition]
 * @property {Expression} [assignment]
 * @property {{id: string, given: Record<string, number>, decision: string}} [algorithm]
 * @property {string} [note]
 * @property {Step[]} [children]
 * @property {{count: number, decision: string, reason?: string}[]} [folded]
 */

/**
 * @typedef {object} Expression
 * @property {number} line
 * @property {number} count
 * @property {string} [variable]
 * @property {string} [function]
 * @property {string} [applies]
 * @property {{category: string, id: string}} [attribute]
 * @property {string} [selector]
 * @property {string} [dataType]
 * @property {string[]} [values]
 * @property {string} [error]
 * @property {string} [hint]
 * @property {Expression[]} [arguments]
 * @property {number} [omitted]
 */

/**
 * @typedef {{AttributeId: string, Issuer?: string, DataType?: string, Value: unknown}} Attribute
 * @typedef {{Request: {Category: {CategoryId: string, Attribute?: Attribute[]}[]}}} Request
 * @typedef {{Id: string, AttributeAssignment?: Attribute[]}} Obligation
 * @typedef {{Response: {Status?: {StatusMessage?: string}, Obligations?: Obligation[], AssociatedAdvice?: Obligation[]}[]}} Response
 * @typedef {{request: Request, old: Response, new: Response}} Example
 * @typedef {{from: string, to: string, examples: Example[]}} Change
 * @typedef {{file: string, line: number, reason: string, from?: string, to?: string}} Gap
 * @typedef {{equivalent: boolean, changes: Change[], notCovered: Gap[]}} Diff
 */

export {};
