import { fill, h } from "../lib/dom.js";
import { signInWithKey } from "../lib/sign-in.js";
import { field, form, textInput } from "../ui/controls.js";
import { problem } from "../ui/notices.js";

export function signInView(reason) {
  // It has no name, so that no way of submitting the form can put the key into an address.
  const key = textInput("key", { type: "password", required: true, autofocus: true });
  const outcome = h("div", reason && problem({ message: reason }));
  const submit = () =>
    signInWithKey(key.value.trim()).catch((error) => fill(outcome, problem(error)));

  return form(
    "form.sign-in",
    submit,
    h("h1", "Sign in"),
    outcome,
    field("API key", key),
    h("button.primary", "Sign in"),
    h(
      "p.muted",
      "The key is exchanged for a 12-hour session, and is not stored. Or run ",
      h("code", "firn console"),
      " for a link that signs you in.",
    ),
  );
}
