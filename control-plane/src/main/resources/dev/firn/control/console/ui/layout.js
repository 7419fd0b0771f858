import { h } from "../lib/dom.js";

export function titleBar(title, ...controls) {
  return h("div.title-bar", h("h1", title), h("div.controls", controls));
}

export function backLink(href, text) {
  return h("a.back", { href }, `← ${text}`);
}

export function section(title, ...content) {
  return h("section", h("h2", title), content);
}

/** Headline figures, from [label, value] pairs. */
export function figures(pairs) {
  return h(
    "dl.figures",
    pairs.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}

/** A list of [name, value] pairs, without those that have no value. */
export function facts(pairs) {
  return h(
    "dl.facts",
    pairs
      .filter(([, value]) => value !== null && value !== undefined)
      .map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

/** Links to other pages of a list. Each is an address, or false if there is no such page. */
export function pager(summary, { first, next }) {
  return h(
    "div.pager",
    h("span.muted", summary),
    first && h("a.button.small", { href: first }, "First page"),
    next && h("a.button.small", { href: next }, "Next page"),
  );
}
