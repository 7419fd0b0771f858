import { request } from "../lib/api.js";
import { toCsv } from "../lib/csv.js";
import { fill, h } from "../lib/dom.js";
import { count, duration, plural } from "../lib/format.js";
import { parseVerbatim, textOf } from "../lib/json.js";
import { link } from "../lib/route.js";
import { form } from "../ui/controls.js";
import { resultGrid } from "../ui/grid.js";
import { titleBar } from "../ui/layout.js";
import { empty, problem } from "../ui/notices.js";

const DRAFT = "firn.sql";
const MAX_SHOWN_ROWS = 1000;
const MAX_SHOWN_CELLS = 20_000;

export function sqlView(params, signal) {
  if (params.sql) {
    sessionStorage.setItem(DRAFT, params.sql);
    history.replaceState(null, "", link("sql"));
  }
  const editor = h(
    "textarea",
    {
      id: "sql",
      "aria-label": "Query",
      rows: 6,
      required: true,
      autofocus: true,
      spellcheck: "false",
      placeholder: "SELECT * FROM project.table LIMIT 100",
      oninput: () => sessionStorage.setItem(DRAFT, editor.value),
      onkeydown: (event) => {
        if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        editor.form.requestSubmit();
      },
    },
    sessionStorage.getItem(DRAFT),
  );
  const output = h(
    "div",
    empty(
      "Results appear here",
      "Queries are read-only, in DuckDB's SQL. Try ",
      h("code", "SHOW TABLES"),
      ".",
    ),
  );
  let latest = 0;

  async function run() {
    const turn = ++latest;
    const started = performance.now();
    fill(output, h("p.loading", "Running…"));
    const shown = await request("POST", "sql", { body: { sql: editor.value }, signal })
      .then(async (reply) => result(await reply.text(), (performance.now() - started) / 1000))
      .catch(problem);
    if (turn === latest) fill(output, shown);
  }

  const buttons = h("div.controls", h("button.primary", "Run"), h("span.muted", "Ctrl+Enter"));
  return [titleBar("SQL"), form("form.sql", run, editor, buttons), output];
}

function result(json, seconds) {
  const reply = parseVerbatim(json);
  const { columns, rows } = reply;
  const shown = Math.min(MAX_SHOWN_ROWS, Math.ceil(MAX_SHOWN_CELLS / columns.length));
  const summary = [
    `${plural(rows.length, "row")} in ${duration(seconds)}, at commit ${textOf(reply.commit_id)}`,
    rows.length > shown && `. The first ${count(shown)} are shown; a download has them all.`,
  ];
  const download = (label, name, type, content) =>
    h("button.small", { onclick: () => save(name, type, content()) }, label);
  return [
    h(
      "div.pager",
      h("span.muted", { role: "status" }, summary),
      download("Download CSV", "result.csv", "text/csv", () => toCsv(reply)),
      download("Download JSON", "result.json", "application/json", () => json),
    ),
    resultGrid("Result", columns, rows.slice(0, shown)),
  ];
}

function save(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
