import { fill, h } from "../lib/dom.js";
import { textOf } from "../lib/json.js";
import { pause } from "../lib/waiting.js";
import { loading, problem } from "./notices.js";

/**
 * A part of a view that loads its own data, and again `every` so many milliseconds if that is given.
 * It is redrawn only when the data has changed. After a failure the old data stays, dimmed.
 */
export function region({ signal, load, render, every = 0 }) {
  const notice = h("div");
  const content = h("div.region", loading());
  let shown = null;
  let failure = null;
  let latest = 0;

  async function refresh() {
    const turn = ++latest;
    try {
      const data = await load();
      if (turn !== latest || signal.aborted) return;
      if (textOf(data) !== shown) fill(content, render(data));
      shown = textOf(data);
      report(null);
    } catch (error) {
      if (turn !== latest || signal.aborted) return;
      if (shown === null) fill(content);
      report(error);
    }
  }

  function report(error) {
    if (error?.message !== failure?.message) fill(notice, error && problem(error, refresh));
    failure = error;
    content.classList.toggle("stale", error !== null);
  }

  async function follow() {
    do await refresh();
    while (every > 0 && (await pause(every, signal)));
  }

  follow();
  return { notice, content, element: [notice, content], refresh };
}
