import { get, path, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { bytes, count, time } from "../lib/format.js";
import { parseVerbatim } from "../lib/json.js";
import { link } from "../lib/route.js";
import { grid, resultGrid } from "../ui/grid.js";
import { backLink, figures, section, titleBar } from "../ui/layout.js";
import { empty } from "../ui/notices.js";
import { rememberProject } from "../ui/projects.js";
import { region } from "../ui/region.js";
import { loadButton, loadHint } from "./load.js";

const PREVIEW_ROWS = 50;
const RECENT_COMMITS = 10;

export async function tableView({ project, name }, signal) {
  const table = await get(path`projects/${project}/tables/${name}`, {}, signal);
  rememberProject(project);
  const sql = `SELECT * FROM "${table.project}"."${table.name}" LIMIT ${PREVIEW_ROWS}`;

  const preview = region({
    signal,
    load: async () =>
      parseVerbatim(await (await request("POST", "sql", { body: { sql }, signal })).text()),
    render: ({ columns, rows }) =>
      rows.length === 0
        ? empty("This table has no rows", loadHint())
        : resultGrid("Preview", columns, rows),
  });
  const commits = region({
    signal,
    load: () =>
      get(path`projects/${project}/commits`, { table: name, limit: RECENT_COMMITS }, signal),
    render: (reply) => commitList(reply.commits, name),
  });

  return [
    backLink(link("tables", { project }), "Tables"),
    titleBar(
      `${project}.${name}`,
      h("a.button", { href: link("sql", { sql }) }, "Query"),
      loadButton(),
    ),
    figures([
      ["Rows", count(table.row_count)],
      ["Size", bytes(table.size_bytes)],
      ["Data files", count(table.data_files)],
      ["Delete files", count(table.delete_files)],
    ]),
    section(
      table.row_count > PREVIEW_ROWS ? `Preview of ${PREVIEW_ROWS} rows` : "Preview",
      preview.element,
    ),
    h("div.columns", section("Schema", schema(table)), section("Recent commits", commits.element)),
  ];
}

function schema(table) {
  const rules = (column) =>
    [
      table.key.includes(column.name) && "key",
      column.required && "required",
      column.allowed && `one of ${column.allowed.join(", ")}`,
    ].filter(Boolean);
  return [
    grid("Schema", table.columns, [
      ["Column", (column) => column.name],
      ["Type", (column) => h("code", column.type)],
      ["Rules", (column) => rules(column).map((rule) => h("span.tag", rule))],
    ]),
    table.partition_by.length > 0 &&
      h("p.muted", `Partitioned by ${table.partition_by.join(", ")}`),
  ];
}

function commitList(commits, name) {
  if (commits.length === 0) return empty("No recent commit has changed this table");
  return grid(`Recent commits of ${name}`, commits, [
    ["Commit", (commit) => String(commit.commit_id)],
    ["Time", (commit) => time(commit.committed_at), "nowrap"],
  ]);
}
