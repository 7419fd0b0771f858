// JSON.parse rounds to a double. These keep the digits that the server sent.

/** @type {any} TypeScript does not know rawJSON, nor a reviver's third argument. */
const json = JSON;

export const canKeepDigits = "rawJSON" in json;

/** A whole number that a double cannot hold becomes a BigInt. */
export function parseJson(text) {
  return json.parse(text, (_, value, { source }) =>
    typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(source)
      ? BigInt(source)
      : value,
  );
}

/** Every number stays as it was spelled, for `textOf` to give back. */
export function parseVerbatim(text) {
  return json.parse(text, (_, value, { source }) =>
    typeof value === "number" ? json.rawJSON(source) : value,
  );
}

export function isNumber(value) {
  return json.isRawJSON(value);
}

/** A string as it is, and any other value from either parser as JSON. */
export function textOf(value) {
  if (typeof value === "string") return value;
  return json.stringify(value, (_, part) =>
    typeof part === "bigint" ? json.rawJSON(String(part)) : part,
  );
}
