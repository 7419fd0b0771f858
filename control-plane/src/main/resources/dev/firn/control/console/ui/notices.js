// What is shown in place of data, or beside it.
import { h } from "../lib/dom.js";

const TONES = {
  good: ["healthy", "finished", "committed"],
  busy: ["running", "open", "committing", "in progress", "queued"],
  quiet: ["cancelled", "killed", "aborted"],
};

export function loading() {
  return h("p.loading", "Loading…");
}

export function empty(title, ...advice) {
  return h("div.empty", h("strong", title), advice.length > 0 && h("p", advice));
}

export function problem(error, retry = undefined) {
  return h(
    "div.problem",
    { role: "alert" },
    h(
      "p",
      error.message,
      h("small", error.code, error.request_id && ` · request ${error.request_id}`),
    ),
    retry && h("button.small", { type: "button", onclick: retry }, "Try again"),
  );
}

/** A status in words, which its colour only repeats. Any that is not listed above is a failure. */
export function badge(status) {
  const words = inWords(status);
  const tone = Object.keys(TONES).find((name) => TONES[name].includes(words)) ?? "bad";
  return h(`span.badge.${tone}`, words);
}

export function inWords(status) {
  return status.toLowerCase().replaceAll("_", " ");
}
