// The list of runs. The server filters, sorts and pages it.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { duration, plural, time } from "../lib/format.js";
import { currentRoute, go, link } from "../lib/route.js";
import { onSessionChange } from "../lib/session.js";
import { field, form, select, textInput } from "../ui/controls.js";
import { grid } from "../ui/grid.js";
import { pager, titleBar } from "../ui/layout.js";
import { badge, empty } from "../ui/notices.js";
import { knownProjects } from "../ui/projects.js";
import { region } from "../ui/region.js";
import { MAX_COMPARED } from "./compare.js";
import { runLink, tagList } from "./run.js";

const STATUSES = ["running", "finished", "failed", "crashed", "killed"];
const ORDERS = [
  ["", "Newest"],
  ["name", "Name"],
  ["status", "Status"],
  ["duration", "Longest"],
];

/** Run ids. They outlast the view, so that runs from several pages can be compared. */
const chosen = new Set();
onSessionChange(() => chosen.clear());

export async function runsView(params, signal) {
  const { project, status, sort, name, tag, param, cursor } = params;
  const query = { project, status, sort, tag, param, cursor, name: name && `*${name}*` };
  const compare = h("div.controls");
  const showChosen = () => fill(compare, compareControls());
  showChosen();

  const list = region({
    signal,
    every: 5000,
    load: () => get("runs", query, signal),
    render: (page) => (page.runs.length > 0 ? runList(page, params, showChosen) : noRuns(params)),
  });
  return [titleBar("Runs", compare), filters(params, await knownProjects(signal)), list.element];
}

function filters(params, projects) {
  const onchange = (event) => event.target.form.requestSubmit();
  const choice = (name, options) => select(name, options, params[name], { name, onchange });
  const text = (name, placeholder) => textInput(name, { name, placeholder, value: params[name] });
  return form(
    "form.filters",
    (values) => go("runs", values),
    field("Project", choice("project", [["", "All"], ...projects])),
    field("Name", text("name", "contains")),
    field("Status", choice("status", [["", "Any"], ...STATUSES])),
    field("Tag", text("tag", "team=vision")),
    field("Parameter", text("param", "lr<0.01")),
    field("Order", choice("sort", ORDERS)),
    h("button", { id: "filter" }, "Filter"),
  );
}

function runList(page, params, showChosen) {
  const checkbox = (run) =>
    h("input", {
      type: "checkbox",
      id: `choose-${run.run_id}`,
      "aria-label": `Compare ${run.name ?? run.run_id}`,
      checked: chosen.has(run.run_id),
      onchange: ({ target }) => {
        if (target.checked) chosen.add(run.run_id);
        else chosen.delete(run.run_id);
        showChosen();
      },
    });
  return [
    grid("Runs", page.runs, [
      [h("span.unseen", "Compare"), checkbox, "tick"],
      ["Name", runLink, "name"],
      ["Project", (run) => run.project, "nowrap"],
      ["Status", (run) => badge(run.status)],
      ["Started", (run) => time(run.created_at), "nowrap"],
      ["Duration", (run) => duration(run.duration_seconds), "number"],
      ["Tags", (run) => tagList(run.tags, 4), "wide"],
    ]),
    pager(`${page.runs.length} of ${plural(page.total, "run")}`, {
      first: params.cursor && link("runs", { ...params, cursor: null }),
      next: page.next_cursor && link("runs", { ...params, cursor: page.next_cursor }),
    }),
  ];
}

function compareControls() {
  const fits = chosen.size >= 2 && chosen.size <= MAX_COMPARED;
  const clear = () => {
    chosen.clear();
    go("runs", currentRoute().params);
  };
  const open = () => go("compare", { runs: [...chosen].join(" ") });
  return [
    !fits && h("span.muted", `Tick 2 to ${MAX_COMPARED} runs`),
    chosen.size > 0 && h("button", { onclick: clear }, "Clear"),
    h(
      "button.primary",
      { disabled: !fits, onclick: open },
      chosen.size > 0 ? `Compare ${chosen.size}` : "Compare",
    ),
  ];
}

function noRuns(params) {
  if (Object.keys(params).some((name) => name !== "sort")) {
    return empty("No run matches", h("a", { href: link("runs") }, "Clear the filters"));
  }
  return empty(
    "There are no runs yet",
    "A training script logs one with Firn's Python or Java SDK, or with an MLflow client.",
  );
}
