import { fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { textInput } from "../ui/controls.js";
import { empty, loading, problem } from "../ui/notices.js";
import { lineChart } from "./line-chart.js";

const MAX_CHARTS = 12;
const BATCH_MILLISECONDS = 200;

/** A browser has six connections to a server. Other runs' lines move with each refresh. */
const MAX_LIVE_STREAMS = 3;

/** A chart for each metric of some runs, given as their Curves. `refresh` gives the runs' details. */
export function metricCharts(runs, signal) {
  const charts = new Map();
  const figures = h("div.charts");
  const note = h("div", loading());
  const finder = textInput("find-metrics", {
    type: "search",
    placeholder: "Find metrics",
    "aria-label": "Find metrics",
    oninput: batched(() => readHistory().catch((error) => fill(note, problem(error)))),
  });
  const drawSoon = batched(draw);
  signal.addEventListener("abort", () => charts.forEach((chart) => chart.destroy()));

  function matching() {
    const wanted = finder.value.toLowerCase();
    const names = [...new Set(runs.flatMap((run) => run.names))].sort();
    return names.filter((name) => name.toLowerCase().includes(wanted));
  }

  function draw() {
    if (signal.aborted) return;
    const names = matching();
    const shown = names.slice(0, MAX_CHARTS);
    for (const [name, chart] of charts) {
      if (shown.includes(name)) continue;
      chart.destroy();
      charts.delete(name);
    }
    shown.forEach((name, place) => {
      if (!charts.has(name)) {
        charts.set(
          name,
          lineChart(
            name,
            runs.map((run) => run.label),
          ),
        );
        figures.insertBefore(charts.get(name).element, figures.children[place] ?? null);
      }
      charts.get(name).update(runs.map((run) => run.line(name)));
    });
    fill(note, remark(names.length, finder.value));
  }

  async function readHistory() {
    const shown = matching().slice(0, MAX_CHARTS);
    try {
      // In turn, since each is a query and the server runs only a few at once.
      for (const run of runs) await run.refreshHistory(shown);
    } finally {
      draw();
    }
  }

  async function refresh() {
    await Promise.all(runs.map((run) => run.refreshRun()));
    for (const run of runs) {
      const hasRoom = runs.filter((other) => other.isFollowed).length < MAX_LIVE_STREAMS;
      if (run.run.status === "running" && !run.isFollowed && hasRoom) run.follow(drawSoon);
    }
    await readHistory();
    return runs.map((run) => run.run);
  }

  return { element: h("div", figures, note), finder, refresh };
}

function remark(matches, wanted) {
  if (matches > MAX_CHARTS) {
    return h("p.muted", `${MAX_CHARTS} of ${count(matches)} metrics. Find the others by name.`);
  }
  if (matches > 0) return null;
  return wanted
    ? empty("No metric has this in its name")
    : empty("No metrics yet", "A chart appears here as soon as a point is logged.");
}

/** Makes many calls in a short time into one. */
function batched(task) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      task();
    }, BATCH_MILLISECONDS);
  };
}
