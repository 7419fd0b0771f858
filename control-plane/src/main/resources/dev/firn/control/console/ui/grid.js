import { h } from "../lib/dom.js";
import { isNumber, textOf } from "../lib/json.js";

const NUMERIC = /^(int|long|float|double|decimal)(\(|$)/;

/**
 * A table, which scrolls sideways if it must. A column is [heading, row => content], and may add a
 * class for its cells: "number", "nowrap", "wide", "name", "tick" or "action".
 */
export function grid(label, rows, columns) {
  const headings = columns.map(([heading, , kind]) =>
    h("th", { scope: "col", class: kind }, heading),
  );
  const cells = (row) =>
    columns.map(([heading, content, kind]) =>
      h(
        "td",
        { class: kind, "data-heading": typeof heading === "string" && heading },
        content(row),
      ),
    );
  return h(
    "div.grid",
    { role: "region", "aria-label": label, tabindex: 0 },
    h(
      "table",
      h("thead", h("tr", headings)),
      h(
        "tbody",
        rows.map((row) => h("tr", cells(row))),
      ),
    ),
  );
}

/** The rows of a query's reply, as `parseVerbatim` read them. */
export function resultGrid(label, columns, rows) {
  const element = grid(
    label,
    rows,
    columns.map(({ name, type }, index) => [
      [name, h("small", type)],
      (row) => value(row[index]),
      NUMERIC.test(type) ? "number" : null,
    ]),
  );
  element.classList.add("result");
  return element;
}

function value(cell) {
  if (cell === null) return h("i.muted", "null");
  return isNumber(cell) ? textOf(cell) : h("div.text", textOf(cell));
}
