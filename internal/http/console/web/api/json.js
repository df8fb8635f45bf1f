// JSON parsing that preserves how numbers are written. In XACML "1.0" is a double and "1"
// an integer, which may have 64 bits; JavaScript would make doubles of them all.

/**
 * Like JSON.parse, but a number that would not be written back as it came is a
 * JSON.rawJSON, which JSON.stringify writes unchanged.
 * @param {string} text
 * @returns {any}
 */
export function parse(text) {
  return JSON.parse(text, (_, value, { source = "" }) => {
    if (typeof value === "number" && String(value) !== source) return JSON.rawJSON(source);
    // Users choose the keys, and a tenant may be called "constructor".
    return value && typeof value === "object" && !Array.isArray(value) ? Object.setPrototypeOf(value, null) : value;
  });
}
