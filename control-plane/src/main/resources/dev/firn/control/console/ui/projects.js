// The project that a view is about. It is remembered from one view to the next.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { go } from "../lib/route.js";
import { may, session } from "../lib/session.js";
import { field, form, select, textInput } from "./controls.js";

const LAST = "firn.project";
const ANOTHER = "*";

/** Those that the key names, and those with tables that it may read. */
export async function knownProjects(signal) {
  const named = session().projects.filter((project) => project !== "*");
  const listed = may("read") ? (await get("projects", {}, signal)).projects : [];
  return [...new Set([...named, ...listed])].sort();
}

export function lastProject() {
  return sessionStorage.getItem(LAST);
}

export function rememberProject(project) {
  if (project) sessionStorage.setItem(LAST, project);
}

/** Gives the project to show, if there is one, and a control that opens the view for another. */
export async function chooseProject(view, params, signal) {
  const known = await knownProjects(signal);
  const project = params.project ?? lastProject() ?? known[0];
  rememberProject(project);

  const picker = h("div");
  const typed = form(
    "form.controls",
    (values) => go(view, values),
    field("Project", textInput("project", { name: "project", required: true })),
    h("button", "Open"),
  );
  const options = [...new Set([...known, project])];
  // A project with no table yet is in no list, but can have transactions.
  const more = session().projects.includes("*") ? [[ANOTHER, "Another…"]] : [];
  const onchange = ({ target }) =>
    target.value === ANOTHER ? fill(picker, typed) : go(view, { project: target.value });
  const listed = field("Project", select("project", [...options, ...more], project, { onchange }));
  fill(picker, project ? listed : typed);
  return { project, picker };
}
