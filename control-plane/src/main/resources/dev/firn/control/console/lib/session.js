// The session that all tabs share. It stands in for the key, which is never stored.
const ITEM = "firn.session.v1";
const listeners = [];

export function session() {
  return JSON.parse(localStorage.getItem(ITEM));
}

export function may(permission) {
  return session()?.permissions.includes(permission) ?? false;
}

export function startSession(started) {
  localStorage.setItem(ITEM, JSON.stringify(started));
  changed("");
}

export function forgetSession(reason = "") {
  localStorage.removeItem(ITEM);
  changed(reason);
}

/** The listener gets the reason if a session ended against the user's will. */
export function onSessionChange(listener) {
  listeners.push(listener);
}

function changed(reason) {
  sessionStorage.clear();
  listeners.forEach((listener) => listener(reason));
}

addEventListener("storage", (event) => {
  if (event.key === ITEM) changed("");
});
