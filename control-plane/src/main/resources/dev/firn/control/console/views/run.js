import { Curves } from "../charts/curves.js";
import { metricCharts } from "../charts/metric-charts.js";
import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { bytes, count, duration, metric, time } from "../lib/format.js";
import { textOf } from "../lib/json.js";
import { link } from "../lib/route.js";
import { grid } from "../ui/grid.js";
import { backLink, facts, section, titleBar } from "../ui/layout.js";
import { badge, empty } from "../ui/notices.js";
import { region } from "../ui/region.js";

const ARTIFACTS_PER_PAGE = 100;

export async function runView({ id }, signal) {
  const curves = await Curves.open(id, signal);
  const charts = metricCharts([curves], signal);
  const details = region({
    signal,
    every: 5000,
    load: async () => (await charts.refresh())[0],
    render,
  });
  return [
    backLink(link("runs"), "Runs"),
    titleBar(curves.label, charts.finder),
    details.notice,
    charts.element,
    details.content,
    section("Artifacts", artifacts(id, signal)),
  ];
}

export function runLink(run) {
  return h("a", { href: link("run", { id: run.run_id }) }, run.name || run.run_id);
}

export function tagList(tags, most = Infinity) {
  const all = Object.entries(tags);
  return [
    all.slice(0, most).map(([key, value]) => h("span.tag", value ? `${key}=${value}` : key)),
    all.length > most && h("span.muted", `+${all.length - most}`),
  ];
}

function render(run) {
  const entries = (object) =>
    Object.entries(object ?? {}).map(([name, value]) => [name, textOf(value)]);
  const about = facts([
    ["Status", badge(run.status)],
    ["Error", run.error_message],
    ["Exit code", run.exit_code],
    ["Project", run.project],
    ["Id", h("code", run.run_id)],
    ["Parent", run.parent_run_id && runLink({ run_id: run.parent_run_id })],
    ["Description", run.description],
    ["Started", time(run.created_at)],
    ["Duration", duration(run.duration_seconds)],
    ["Tags", entries(run.tags).length > 0 ? tagList(run.tags) : null],
    ...entries(run.summary),
  ]);
  const params = entries(run.params);
  return [
    h(
      "div.columns",
      section("About", about),
      section(
        "Parameters",
        params.length > 0 ? facts(params) : empty("This run has no parameters"),
      ),
    ),
    run.metrics.length > 0 && section("Metrics", summaries(run.metrics)),
  ];
}

function summaries(metrics) {
  return grid("Metrics", metrics, [
    ["Name", (one) => one.name, "wide"],
    ["Last", (one) => metric(one.last), "number"],
    ["At step", (one) => count(one.last_step), "number"],
    ["Lowest", (one) => metric(one.min), "number"],
    ["Highest", (one) => metric(one.max), "number"],
    ["Points", (one) => count(one.count), "number"],
  ]);
}

function artifacts(id, signal) {
  const query = { limit: ARTIFACTS_PER_PAGE, page_token: null };
  const turnTo = (token, text) => {
    const onclick = () => {
      query.page_token = token;
      list.refresh();
    };
    return h("button.small", { onclick }, text);
  };
  const list = region({
    signal,
    // Also renews the download addresses, which expire.
    every: 30_000,
    load: () => get(path`runs/${id}/artifacts`, query, signal),
    render: (page) => [
      page.artifacts.length > 0 ? artifactList(page.artifacts) : empty("This run has no artifacts"),
      h(
        "div.pager",
        query.page_token && turnTo(null, "First page"),
        page.next_page_token && turnTo(page.next_page_token, "Next page"),
      ),
    ],
  });
  return list.element;
}

function artifactList(list) {
  const download = (one) =>
    h("a", { id: `artifact-${one.upload_id}`, href: one.download_url, download: "" }, one.name);
  return grid("Artifacts", list, [
    ["Name", download, "wide"],
    ["Type", (one) => one.type, "nowrap"],
    ["Step", (one) => count(one.step), "number"],
    ["Size", (one) => bytes(one.size_bytes), "number"],
    ["Added", (one) => time(one.created_at), "nowrap"],
  ]);
}
