import { fill, h } from "../lib/dom.js";
import { problem } from "./notices.js";

export function field(label, control) {
  return h("label.field", h("span", label), control);
}

export function textInput(id, attributes = {}) {
  return h("input", { id, autocomplete: "off", spellcheck: "false", ...attributes });
}

/** Each option is a value, or a [value, label] pair. */
export function select(id, options, chosen, attributes = {}) {
  return h(
    "select",
    { id, ...attributes },
    options.map((option) => {
      const [value, label] = Array.isArray(option) ? option : [option, option];
      return h("option", { value, selected: value === chosen }, label);
    }),
  );
}

/** A form that Enter submits. The handler gets the values of its named controls. */
export function form(selector, onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit(Object.fromEntries(new FormData(event.target)));
  };
  return h(selector, { onsubmit }, children);
}

/** Makes buttons that change something. How each went is told in `outcome`. */
export function actions(afterwards) {
  const outcome = h("div", { role: "status" });
  let busy = false;

  async function run(act) {
    if (busy) return;
    busy = true;
    try {
      const message = await act();
      fill(outcome, message && h("p.success", message));
    } catch (error) {
      fill(outcome, problem(error));
    }
    outcome.scrollIntoView({ block: "nearest" });
    await afterwards();
    busy = false;
  }

  /** `act` gives a sentence about what it did. */
  const button = (verb, subject, act) =>
    h("button.small", { "aria-label": `${verb} ${subject}`, onclick: () => run(act) }, verb);
  return { outcome, button };
}
