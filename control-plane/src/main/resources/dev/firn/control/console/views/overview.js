import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, duration, plural } from "../lib/format.js";
import { link } from "../lib/route.js";
import { may, session } from "../lib/session.js";
import { grid } from "../ui/grid.js";
import { facts, figures, section, titleBar } from "../ui/layout.js";
import { badge } from "../ui/notices.js";
import { region } from "../ui/region.js";

const ABILITIES = [
  ["read", "see tables, runs and dead letters, and run SQL"],
  ["write", "load files, retry and cancel contributions, and replay dead letters"],
  ["overwrite", "replace a table's rows, and discard dead letters"],
];

export function overviewView(_, signal) {
  const status = region({
    signal,
    every: 2000,
    load: () => get("status", {}, signal).catch(outage),
    render,
  });
  return [titleBar("Overview"), status.element, section("This key", access())];
}

/** With no answer, the last figures would be a false comfort. */
function outage(error) {
  const name = error.details?.part ?? "control plane";
  return { healthy: false, parts: [{ name, healthy: false, detail: error.message }] };
}

function render(status) {
  const rate = status.rows_per_second;
  return [
    figures([
      ["Health", status.healthy ? h("span.good", "Healthy") : h("span.bad", "Unwell")],
      ["Rows per second", count(rate && Number(rate.toFixed(rate < 10 ? 1 : 0)))],
      ["Lag", duration(status.log_lag_seconds)],
      ["Since last commit", duration(status.last_commit_age_seconds)],
    ]),
    status.dead_letters > 0 &&
      h(
        "p.warning",
        h("a", { href: link("dead-letters") }, plural(status.dead_letters, "dead letter")),
        " in this key's projects.",
      ),
    section(
      "Parts",
      grid("Parts", status.parts, [
        ["Part", (part) => h("strong", part.name)],
        ["Health", (part) => badge(part.healthy ? "healthy" : "unwell")],
        ["Detail", (part) => [part.detail, part.advice && h("p.advice", part.advice)], "wide"],
      ]),
    ),
  ];
}

function access() {
  const { projects } = session();
  return facts([
    ["Projects", projects.includes("*") ? "All" : projects.join(", ")],
    ...ABILITIES.map(([permission, ability]) => [
      h("code", permission),
      may(permission) ? `Can ${ability}` : h("span.muted", `Not granted: cannot ${ability}`),
    ]),
  ]);
}
