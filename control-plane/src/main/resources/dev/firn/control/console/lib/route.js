// The address of a view is #/NAME?PARAMETERS, so it can be bookmarked and the back button works.

export function currentRoute() {
  const [, name, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
  return { name, params: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(name, params = {}) {
  return `#/${name}${queryString(params)}`;
}

export function go(name, params = {}) {
  const target = link(name, params);
  if (location.hash === target) dispatchEvent(new Event("hashchange"));
  else location.hash = target;
}

/** Leaves out empty values, and repeats a name for an array. */
export function queryString(params) {
  const pairs = Object.entries(params).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => ((value ?? "") === "" ? [] : [[name, String(value)]])),
  );
  return pairs.length === 0 ? "" : `?${new URLSearchParams(pairs)}`;
}
