import { h } from "../lib/dom.js";
import { link } from "../lib/route.js";
import { session } from "../lib/session.js";
import { signOut } from "../lib/sign-in.js";

const SECTIONS = [
  ["Overview", ""],
  ["Tables", "tables"],
  ["Runs", "runs"],
  ["Transactions", "transactions"],
  ["Dead letters", "dead-letters"],
  ["SQL", "sql"],
];

export function header(current) {
  const links = SECTIONS.map(([title, name]) =>
    h("a", { href: link(name), "aria-current": title === current && "page" }, title),
  );
  return h(
    "header",
    h("span.brand", h("img", { src: "console/icon.svg", alt: "" }), "Firn"),
    session() && [
      h("nav", { "aria-label": "Sections" }, links),
      h(
        "span.account",
        h("bdi", session().key_name),
        h("button.small", { onclick: signOut }, "Sign out"),
      ),
    ],
  );
}
