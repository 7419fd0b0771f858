import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { bytes, count, time } from "../lib/format.js";
import { link } from "../lib/route.js";
import { may } from "../lib/session.js";
import { grid } from "../ui/grid.js";
import { titleBar } from "../ui/layout.js";
import { empty } from "../ui/notices.js";
import { chooseProject } from "../ui/projects.js";
import { region } from "../ui/region.js";
import { loadButton, loadHint } from "./load.js";

export async function tablesView(params, signal) {
  const { project, picker } = await chooseProject("tables", params, signal);
  const title = titleBar("Tables", picker, loadButton());
  if (!may("read")) {
    return [
      title,
      empty("This key cannot see tables", "It needs the read permission. ", loadHint()),
    ];
  }
  if (!project) return [title, empty("There are no tables yet", loadHint())];

  const list = region({
    signal,
    every: 5000,
    load: () => get(path`projects/${project}/tables`, {}, signal),
    render: ({ tables }) =>
      tables.length === 0
        ? empty(`Project ${project} has no tables`, loadHint())
        : [tableList(tables), h("p.muted", loadHint())],
  });
  return [title, list.element];
}

function tableList(tables) {
  const open = ({ project, name }) => h("a", { href: link("table", { project, name }) }, name);
  return grid("Tables", tables, [
    ["Name", open, "wide"],
    ["Columns", (table) => count(table.columns.length), "number"],
    ["Rows", (table) => count(table.row_count), "number"],
    ["Size", (table) => bytes(table.size_bytes), "number"],
    ["Files", (table) => count(table.data_files), "number"],
    ["Last commit", (table) => time(table.last_commit_at), "nowrap"],
  ]);
}
