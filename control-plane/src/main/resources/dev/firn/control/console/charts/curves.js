import { get, path, request } from "../lib/api.js";
import { parseJson, textOf } from "../lib/json.js";
import { pause } from "../lib/waiting.js";

/** Metric names go into a URL, which the server limits to 8 KiB with the headers. */
const MAX_QUERY_LENGTH = 4000;

/** One run's points: the history from its table, and newer ones from its live stream. */
export class Curves {
  /** @type {Map<string, {points: any[], downsampled: boolean, summary: string}>} */
  #history = new Map();
  /** @type {Map<string, Map<number, number | string>>} */
  #live = new Map();
  #signal;
  #justOpened = true;

  static async open(id, signal) {
    return new Curves(await get(path`runs/${id}`, {}, signal), signal);
  }

  constructor(run, signal) {
    this.run = run;
    this.#signal = signal;
    this.isFollowed = false;
  }

  get label() {
    return this.run.name || this.run.run_id;
  }

  get names() {
    return [...this.run.metrics.map((metric) => metric.name), ...this.#live.keys()];
  }

  /** The metric's values by step. One that is not finite is a string. */
  line(name) {
    const { points = [], downsampled = false } = this.#history.get(name) ?? {};
    const values = new Map(points.map((point) => [Number(point.step), point.value]));
    this.#live.get(name)?.forEach((value, step) => values.set(step, value));
    return { values, downsampled };
  }

  async refreshRun() {
    if (!this.#justOpened) this.run = await get(path`runs/${this.run.run_id}`, {}, this.#signal);
    this.#justOpened = false;
  }

  /** Reads the history of those of the metrics whose summary has changed, and forgets all others. */
  async refreshHistory(names) {
    for (const { name, last_step } of this.run.metrics) {
      if (names.includes(name)) continue;
      this.#history.delete(name);
      this.#dropLive(name, last_step);
    }
    const summaries = new Map(this.run.metrics.map((metric) => [metric.name, textOf(metric)]));
    const outdated = names.filter(
      (name) => summaries.get(name) !== this.#history.get(name)?.summary,
    );
    for (const group of urlSizedGroups(outdated)) {
      const route = path`runs/${this.run.run_id}/metrics`;
      const { series } = await get(route, { name: group }, this.#signal);
      for (const { name, points, downsampled } of series) {
        this.#history.set(name, { points, downsampled, summary: summaries.get(name) });
        if (points.length > 0) this.#dropLive(name, points.at(-1).step);
      }
    }
  }

  /** Takes live points until the run stops. A hidden tab gives its connection back meanwhile. */
  async follow(onPoints) {
    this.isFollowed = true;
    do {
      // A broken stream is opened again, and reading the history reports any lasting fault.
      await this.#readStream(onPoints).catch(() => {});
    } while ((await pause(2000, this.#signal)) && this.run.status === "running");
    this.isFollowed = false;
  }

  // EventSource cannot send a key in a header.
  async #readStream(onPoints) {
    const route = path`runs/${this.run.run_id}/live`;
    const { body } = await request("GET", route, { signal: this.#signal });
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    while (!document.hidden) {
      const { done, value } = await reader.read();
      if (done) return;
      const events = (rest + value).split("\n\n");
      rest = events.pop();
      for (const event of events) {
        const data = /(?:^|\n)event: points\ndata: (.*)/s.exec(event)?.[1];
        if (!data) continue;
        parseJson(data).points.forEach((point) => this.#addLive(point));
        onPoints();
      }
    }
    await reader.cancel();
  }

  #addLive({ name, step, value }) {
    // For a step that the history has reached, only the table knows which write won.
    if (step <= this.#history.get(name)?.points.at(-1)?.step) return;
    if (!this.#live.has(name)) this.#live.set(name, new Map());
    this.#live.get(name).set(Number(step), value);
  }

  #dropLive(name, lastStep) {
    const values = this.#live.get(name);
    for (const step of values?.keys() ?? []) {
      if (step <= lastStep) values.delete(step);
    }
  }
}

function urlSizedGroups(names) {
  const groups = [];
  for (const name of names) {
    const last = groups.at(-1);
    if (last && encodeURIComponent([...last, name].join()).length < MAX_QUERY_LENGTH)
      last.push(name);
    else groups.push([name]);
  }
  return groups;
}
