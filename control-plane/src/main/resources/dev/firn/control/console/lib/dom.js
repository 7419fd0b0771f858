// The only way that the console makes elements. Strings become text nodes, never markup.

/**
 * h("a.button", { href, onclick }, "text", node, [more]) makes an element. The attributes are
 * optional, and an attribute or child that is null, undefined or false is left out.
 *
 * @returns {any}
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length > 0) element.classList.add(...classes);
  element.append(...children.flat(Infinity).filter(isGiven));
  return element;
}

/** Replaces an element's content. The keyboard's focus stays on a control that is still there. */
export function fill(element, ...children) {
  const focused = document.activeElement;
  const hadFocus = element.contains(focused);
  const opened = [...element.querySelectorAll("details[open]")].map((details) => details.id);
  element.replaceChildren(...children.flat(Infinity).filter(isGiven));
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  if (hadFocus) {
    const controls = [...element.querySelectorAll("a, button, input, summary, [tabindex]")];
    const successor = controls.find((control) => identity(control) === identity(focused));
    if (!successor) element.tabIndex = -1;
    (successor ?? element).focus({ preventScroll: true });
  }
}

function identity(control) {
  return control.id || control.getAttribute("href") || control.ariaLabel || control.textContent;
}

function isGiven(value) {
  return value !== null && value !== undefined && value !== false;
}
