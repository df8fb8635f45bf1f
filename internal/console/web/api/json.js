// JSON that keeps its numbers. To XACML 1.0 is a double and 1 an integer, and an
// integer has 64 bits; to JavaScript they are all doubles.

/**
 * Like JSON.parse, but a number that would not be written back as it came is a
 * JSON.rawJSON, which JSON.stringify writes unchanged.
 * @param {string} text
 * @returns {any}
 */
export function parse(text) {
  return JSON.parse(text, (_, value, { source = "" }) =>
    typeof value === "number" && String(value) !== source ? JSON.rawJSON(source) : value,
  );
}
