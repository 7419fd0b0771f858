// Loads a file that was dropped on the page, or picked with the keyboard, as one commit.
import { path, upload } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { bytes, plural } from "../lib/format.js";
import { currentRoute, go } from "../lib/route.js";
import { may, onSessionChange, session } from "../lib/session.js";
import { field, form, select, textInput } from "../ui/controls.js";
import { problem } from "../ui/notices.js";
import { lastProject } from "../ui/projects.js";

const FORMATS = ["csv", "tsv", "ndjson", "json", "parquet", "arrow"];
const OTHER_EXTENSIONS = new Map([
  ["jsonl", "ndjson"],
  ["tab", "tsv"],
  ["arrows", "arrow"],
]);
const MODES = [
  { permission: "write", option: ["append", "Append rows"] },
  { permission: "write", option: ["merge", "Merge by key"] },
  { permission: "overwrite", option: ["overwrite", "Replace all rows"] },
];
const CANNOT_LOAD = "This key cannot load files: that needs the write permission.";

const allowedModes = () => MODES.filter((mode) => may(mode.permission)).map((mode) => mode.option);
const mayLoad = () => allowedModes().length > 0;

export function loadHint() {
  return mayLoad()
    ? "Drop a CSV, JSON, Parquet or Arrow file on this page to load it."
    : CANNOT_LOAD;
}

export function loadButton() {
  const onchange = () => {
    if (picker.files.length > 0) offer([...picker.files]);
    picker.value = "";
  };
  const picker = h("input", { type: "file", hidden: true, onchange });
  const button = h("button.primary", { onclick: () => picker.click() }, "Load a file");
  return mayLoad() && [button, picker];
}

export function acceptDroppedFiles() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const highlight = (on) => document.body.classList.toggle("dropping", on);
  const isFree = () => session() !== null && !document.querySelector("dialog");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(isFree());
  });
  addEventListener("dragleave", (event) => event.relatedTarget || highlight(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(false);
    if (isFree()) offer([...event.dataTransfer.files]);
  });
  onSessionChange(() => document.querySelector("dialog")?.close());
}

function offer(files) {
  const dialog = h("dialog", { "aria-labelledby": "load-title", onclose: () => dialog.remove() });
  const refusal = !mayLoad()
    ? CANNOT_LOAD
    : files.length !== 1 && "Drop one file at a time. The command firn load takes many.";
  dialog.append(
    h("h2", { id: "load-title" }, "Load a file"),
    refusal
      ? h("div", problem({ message: refusal }), h("div.buttons", closeButton(dialog, "Close")))
      : loadForm(dialog, files[0]),
  );
  document.body.append(dialog);
  dialog.showModal();
}

function loadForm(dialog, file) {
  const suggested = suggest(file.name);
  const input = (name, attributes) => textInput(`load-${name}`, { name, ...attributes });
  const choice = (name, options, chosen) => select(`load-${name}`, options, chosen, { name });
  const fields = h(
    "fieldset",
    field("Project", input("project", { value: suggested.project, required: true })),
    field("Table", input("table", { value: suggested.table, required: true })),
    field("Mode", choice("mode", allowedModes())),
    field("Format", choice("format", FORMATS, suggested.format)),
    field("Key of a new table", input("key", { placeholder: "Optional, such as id" })),
  );
  const outcome = h("div");
  const start = h("button.primary", "Load");
  const closed = new AbortController();
  dialog.addEventListener("close", () => closed.abort());
  // The same for each try, so that trying again after a lost reply cannot load the rows twice.
  const idempotencyKey = `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

  async function submit({ project, ...query }) {
    const { element, onProgress } = progress(file.size);
    fill(outcome, element);
    fields.disabled = start.disabled = true;
    try {
      const options = { query, idempotencyKey, onProgress, signal: closed.signal };
      const reply = await upload(path`projects/${project}/load`, file, options);
      showResult(dialog, project, query.table, reply);
    } catch (error) {
      fill(outcome, problem(error));
      fields.disabled = start.disabled = false;
      start.focus();
    }
  }

  const about = h("p.muted", h("bdi", file.name), ` · ${bytes(file.size)}`);
  const buttons = h("div.buttons", closeButton(dialog, "Cancel"), start);
  return form("form", submit, about, fields, outcome, buttons);
}

/** The table on the screen, or else a new one named after the file. */
function suggest(fileName) {
  const { name, params } = currentRoute();
  const plain = fileName.replace(/\.(gz|zstd?)$/i, "");
  const [, stem, extension = ""] = /^(.*?)(?:\.([^.]*))?$/s.exec(plain);
  return {
    project: params.project ?? lastProject() ?? session().projects.find((one) => one !== "*"),
    table: name === "table" ? params.name : stem.replace(/\W+/g, "_").slice(0, 128),
    format: OTHER_EXTENSIONS.get(extension.toLowerCase()) ?? extension.toLowerCase(),
  };
}

function progress(size) {
  const bar = h("progress", { max: size, value: 0, "aria-label": "Sent" });
  const words = h("p.muted", "Sending…");
  const onProgress = (sent) => {
    bar.value = sent;
    words.textContent =
      sent < size
        ? `Sent ${bytes(sent)} of ${bytes(size)}`
        : "Sent. Firn is checking and committing the rows; cancelling may no longer stop it.";
  };
  return { element: h("div", bar, words), onProgress };
}

function showResult(dialog, project, table, reply) {
  const rows = plural(reply.tables[table]?.rows ?? 0, "row");
  const commit = reply.commit_id ? `, in commit ${reply.commit_id}` : "";
  const done = closeButton(dialog, "Done");
  dialog
    .querySelector("form")
    .replaceWith(
      h("p.success", { role: "status" }, `Loaded ${rows} into ${project}.${table}${commit}.`),
      ...reply.warnings.map((warning) => h("p.warning", warning)),
      h("div.buttons", done),
    );
  done.focus();
  if (may("read")) go("table", { project, name: table });
}

function closeButton(dialog, text) {
  return h("button", { type: "button", onclick: () => dialog.close() }, text);
}
