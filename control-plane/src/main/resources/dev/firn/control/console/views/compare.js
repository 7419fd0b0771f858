import { Curves } from "../charts/curves.js";
import { inLineColor } from "../charts/line-chart.js";
import { metricCharts } from "../charts/metric-charts.js";
import { h } from "../lib/dom.js";
import { duration, metric } from "../lib/format.js";
import { link } from "../lib/route.js";
import { grid } from "../ui/grid.js";
import { backLink, section, titleBar } from "../ui/layout.js";
import { badge } from "../ui/notices.js";
import { region } from "../ui/region.js";
import { runLink } from "./run.js";

/** As many as there are colours for lines. */
export const MAX_COMPARED = 8;

export async function compareView({ runs = "" }, signal) {
  const ids = [...new Set(runs.split(" ").filter(Boolean))];
  if (ids.length < 2 || ids.length > MAX_COMPARED) {
    throw new Error(`A comparison takes 2 to ${MAX_COMPARED} runs. Tick them in the list of runs.`);
  }
  const charts = metricCharts(await Promise.all(ids.map((id) => Curves.open(id, signal))), signal);
  const details = region({ signal, every: 5000, load: charts.refresh, render });
  return [
    backLink(link("runs"), "Runs"),
    titleBar(`Comparing ${ids.length} runs`, charts.finder),
    details.notice,
    charts.element,
    details.content,
  ];
}

function render(runs) {
  const params = sideBySide(runs, (run) => Object.entries(run.params));
  const metrics = sideBySide(runs, (run) => run.metrics.map((one) => [one.name, metric(one.last)]));
  const differs = (row) => new Set(row.values).size > 1;
  const rows = [
    { name: "Status", values: runs.map((run) => badge(run.status)) },
    { name: "Duration", values: runs.map((run) => duration(run.duration_seconds)) },
    ...metrics.map((row) => ({ ...row, kind: "last value" })),
    ...params.filter(differs).map((row) => ({ ...row, kind: "parameter, differs" })),
    ...params.filter((row) => !differs(row)).map((row) => ({ ...row, kind: "parameter" })),
  ];
  return section(
    "Side by side",
    grid("Runs side by side", rows, [
      ["Run", (row) => [row.name, row.kind && h("span.kind", row.kind)]],
      ...runs.map((run, index) => [
        [inLineColor("span.swatch", index), runLink(run)],
        (row) => row.values[index] ?? h("span.muted", "–"),
      ]),
    ]),
  );
}

/** One row for each name that any run has, with each run's value. */
function sideBySide(runs, entriesOf) {
  const maps = runs.map((run) => new Map(entriesOf(run)));
  const names = [...new Set(maps.flatMap((map) => [...map.keys()]))].sort();
  return names.map((name) => ({ name, values: maps.map((map) => map.get(name)) }));
}
