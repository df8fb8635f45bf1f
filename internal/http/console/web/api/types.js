// What the API sends. internal/http/api/openapi.json describes each member.

/**
 * @template T
 * @typedef {{items: T[], next?: string}} Page
 */

/**
 * @typedef {{kind: "operator" | "admin" | "pep" | "subject", tenant?: string, subject?: string, token?: string}} Caller
 * @typedef {{id: string, maxRolesPerSubject?: number}} Tenant
 * @typedef {Record<string, number>} Limits
 * @typedef {{id: string, inherits?: string[], excludes?: string[], requires?: string[], maxHolders?: number}} Role
 * @typedef {{name: string, tenant: string, description?: string, due?: string}} Duty
 * @typedef {{file: string, line: number, column: number, severity: "error" | "warning", message: string}} Diagnostic
 */

/**
 * @typedef {string | number | boolean | {rawJSON: string}} Literal
 * @typedef {Literal | Literal[] | {type: string, value: Literal | Literal[]}} Values
 */

/**
 * @typedef {object} Entity
 * @property {string} id
 * @property {string[]} tenants
 * @property {Record<string, Values>} attributes
 * @property {Record<string, {value: Values, expires: string}>} [temporary]
 * @property {Record<string, string[]>} [roles]
 * @property {Record<string, Record<string, string>>} [duties]
 * @property {Record<string, Record<string, Values | null>>} [tenantAttributes]
 */

/**
 * @typedef {object} Session
 * @property {string} id
 * @property {"accessing" | "checking" | "ended"} state
 * @property {string} subject
 * @property {string} object
 * @property {string} action
 * @property {string[]} tenants
 * @property {string} started
 * @property {number} bytes
 * @property {string} [expires]
 * @property {string} [ended]
 * @property {string} [reason]
 * @property {string} [detail]
 * @property {Duty[]} [duties]
 */

/**
 * @typedef {object} AuditRecord
 * @property {number} id
 * @property {string} time
 * @property {string} kind
 * @property {string} [tenant]
 * @property {string} [caller]
 * @property {string} [subject]
 * @property {string} [object]
 * @property {string} [action]
 * @property {string} [session]
 * @property {string} [decision]
 * @property {string} [reason]
 * @property {string} [detail]
 * @property {{id: string, version?: string, revision?: number, operator?: boolean}[]} [policies]
 * @property {{category: string, id: string, values: string[], count?: number}[]} [attributes]
 * @property {boolean} [policiesCut]
 * @property {boolean} [attributesCut]
 * @property {unknown} [data]
 */

/**
 * @typedef {object} ProblemDetails
 * @property {number} status
 * @property {string} [title]
 * @property {string} [detail]
 * @property {string} [field]
 * @property {Diagnostic[]} [diagnostics]
 * @property {string} [decision]
 * @property {string} [reason]
 * @property {Duty[]} [duties]
 */

export {};
