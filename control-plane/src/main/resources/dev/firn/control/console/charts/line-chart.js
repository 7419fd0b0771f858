// One metric's chart. A value that is not finite breaks its line, and is marked and counted.
import { fill, h } from "../lib/dom.js";
import { count, metric, plural } from "../lib/format.js";
// @ts-expect-error The server takes this file from uPlot's webjar.
import uPlot from "../vendor/uplot.js";
import { toColumns } from "./columns.js";

const HEIGHT = 210;
const FONT = "11px Inter, system-ui, sans-serif";
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** `update` takes, for each label, what `Curves.line` gives. */
export function lineChart(name, labels) {
  let lines = [];
  let unit = 1;
  const canvas = h("div", {
    role: "group",
    "aria-label": `Chart of ${name}. The arrow keys move along it.`,
    tabindex: 0,
    onkeydown: (event) => moveCursor(plot, event),
    onblur: () => plot.setCursor({ left: -10, top: -10 }),
  });
  const notes = h("div.notes");
  const element = h("figure.chart", h("figcaption", name), canvas, notes);

  const axis = {
    font: FONT,
    stroke: () => color("muted"),
    grid: { stroke: () => color("rule"), width: 1 },
    ticks: { show: false },
  };
  const series = labels.map((label, index) => ({
    label: labels.length === 1 ? "value" : label,
    stroke: () => color(`line-${index}`),
    width: 1.5,
    points: { show: false, size: 4, fill: () => color(`line-${index}`), filter: lonePoints },
    // Away from the cursor the legend shows the last value.
    value: (chart, _, __, place) => {
      const values = lines[index]?.values ?? new Map();
      return metric(values.get(place === null ? lastStep(values) : chart.data[0][place]));
    },
  }));
  const options = {
    width: 300,
    height: HEIGHT,
    padding: [10, 14, 0, 0],
    scales: { x: { time: false }, y: { range: (_, low, high) => paddedRange(low, high) } },
    axes: [
      { ...axis, size: 28, space: 70, values: (_, steps) => steps.map(stepLabel) },
      {
        ...axis,
        values: (_, ticks) => ticks.map((tick) => metric(tick * unit, 12)),
        size: (_, texts) => 14 + 7 * Math.max(4, ...(texts ?? []).map((text) => text.length)),
      },
    ],
    series: [
      { label: "step", value: (_, step) => (step === null ? "last" : count(step)) },
      ...series,
    ],
    cursor: { y: false },
    hooks: { draw: [(chart) => markBreaks(chart, lines)] },
  };
  const plot = new uPlot(options, [[], ...labels.map(() => [])], canvas);

  const resizes = new ResizeObserver(() => {
    if (canvas.clientWidth > 0) plot.setSize({ width: canvas.clientWidth, height: HEIGHT });
  });
  resizes.observe(canvas);
  const repaint = () => plot.redraw(false);
  darkScheme.addEventListener("change", repaint);

  function update(newLines) {
    const { min, max } = plot.scales.x;
    const zoomed = min > plot.data[0][0] || max < plot.data[0].at(-1);
    const drawn = toColumns(newLines.map((line) => line.values));
    lines = newLines;
    unit = drawn.unit;
    plot.setData(drawn.columns, !zoomed);
    if (zoomed) plot.setScale("x", { min, max });
    fill(notes, remarks(lines, labels));
  }

  function destroy() {
    darkScheme.removeEventListener("change", repaint);
    resizes.disconnect();
    plot.destroy();
    element.remove();
  }

  return { element, update, destroy };
}

/** An empty element in the colour of a line. */
export function inLineColor(selector, index) {
  const element = h(selector);
  element.style.background = `var(--line-${index})`;
  return element;
}

function moveCursor(plot, event) {
  const last = plot.data[0].length - 1;
  const now = plot.cursor.idx ?? last + 1;
  const stride = event.shiftKey ? 10 : 1;
  const target = { ArrowLeft: now - stride, ArrowRight: now + stride, Home: 0, End: last }[
    event.key
  ];
  if (target === undefined || last < 0) return;
  event.preventDefault();
  const step = plot.data[0][Math.max(0, Math.min(target, last))];
  plot.setCursor({ left: plot.valToPos(step, "x"), top: 1 });
}

function stepLabel(step) {
  if (!Number.isInteger(step)) return "";
  return step < 1e7 ? count(step) : metric(step, 16);
}

function lastStep(values) {
  return [...values.keys()].reduce((a, b) => Math.max(a, b), -1);
}

function paddedRange(low, high) {
  if (low === null) return [0, 1];
  const margin = high - low < 1e-9 ? 0.5 : (high - low) * 0.06;
  return [low - margin, high + margin];
}

/** A point with no neighbour is on no line, so it is drawn as a dot. */
function lonePoints(chart, series) {
  const values = chart.data[series];
  const logged = [...values.keys()].filter((place) => values[place] !== undefined);
  const isEnd = (index) => (values[logged[index]] ?? null) === null;
  return logged.filter((_, index) => !isEnd(index) && isEnd(index - 1) && isEnd(index + 1));
}

function breaksIn({ values }) {
  return [...values].filter(([, value]) => typeof value === "string").sort(([a], [b]) => a - b);
}

/** A gap can be narrower than a pixel, so each also gets a mark along the top. */
function markBreaks({ ctx, bbox, scales, series, valToPos }, lines) {
  const size = 4 * devicePixelRatio;
  ctx.save();
  lines.forEach((line, index) => {
    if (!series[index + 1].show) return;
    ctx.fillStyle = color(`line-${index}`);
    for (const [step] of breaksIn(line)) {
      if (step < scales.x.min || step > scales.x.max) continue;
      const x = valToPos(step, "x", true);
      ctx.beginPath();
      ctx.moveTo(x - size, bbox.top - 2 * size);
      ctx.lineTo(x + size, bbox.top - 2 * size);
      ctx.lineTo(x, bbox.top);
      ctx.fill();
    }
  });
  ctx.restore();
}

function remarks(lines, labels) {
  const breaks = lines.map((line, index) => {
    const found = breaksIn(line);
    if (found.length === 0) return null;
    const kinds = [...new Set(found.map(([, value]) => value))].join(" or ");
    const amount = `${line.downsampled ? "at least " : ""}${plural(found.length, "step")}`;
    return h(
      "p",
      inLineColor("span.marker", index),
      labels.length > 1 && [h("bdi", labels[index]), ": "],
      `${kinds} at ${amount}, first at step ${count(found[0][0])}`,
    );
  });
  const thinned = lines.some((line) => line.downsampled);
  return [breaks, thinned && h("p", "Thinned to fit; peaks and gaps are kept")];
}
