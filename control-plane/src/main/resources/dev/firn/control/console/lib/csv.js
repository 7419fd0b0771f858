import { isNumber, textOf } from "./json.js";

/** What starts a formula in a spreadsheet, also in the signs' full-width forms. */
const FORMULA = /^(?:[\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])/;

/** Tells Excel that the text is UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

/** A query's result as CSV that is safe to open in a spreadsheet. A null is an empty field. */
export function toCsv({ columns, rows }) {
  const lines = [columns.map((column) => column.name), ...rows];
  return BYTE_ORDER_MARK + lines.map((line) => `${line.map(field).join(",")}\r\n`).join("");
}

function field(value) {
  if (value === null) return "";
  const text = textOf(value);
  if (isNumber(value) || typeof value === "boolean") return text;
  return `"${FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
