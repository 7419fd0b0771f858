// Starts the console, and shows the view that the address's fragment names.
import { canKeepDigits } from "./lib/json.js";
import { h } from "./lib/dom.js";
import { currentRoute, link } from "./lib/route.js";
import { may, onSessionChange, session } from "./lib/session.js";
import { signInWithToken } from "./lib/sign-in.js";
import { header } from "./ui/header.js";
import { empty, loading, problem } from "./ui/notices.js";
import { compareView } from "./views/compare.js";
import { deadLettersView } from "./views/dead-letters.js";
import { acceptDroppedFiles } from "./views/load.js";
import { overviewView } from "./views/overview.js";
import { runView } from "./views/run.js";
import { runsView } from "./views/runs.js";
import { signInView } from "./views/sign-in.js";
import { sqlView } from "./views/sql.js";
import { tableView } from "./views/table.js";
import { tablesView } from "./views/tables.js";
import { transactionView } from "./views/transaction.js";
import { transactionsView } from "./views/transactions.js";

const READ = ["read"];
const READ_OR_WRITE = ["read", "write"];

// A view takes the route's parameters and a signal that aborts when it is left, and gives its nodes.
// A key needs one of the permissions in `needs`.
const ROUTES = new Map([
  ["", { view: overviewView, section: "Overview" }],
  ["tables", { view: tablesView, section: "Tables" }],
  ["table", { view: tableView, section: "Tables", needs: READ }],
  ["runs", { view: runsView, section: "Runs", needs: READ }],
  ["run", { view: runView, section: "Runs", needs: READ }],
  ["compare", { view: compareView, section: "Runs", needs: READ }],
  ["transactions", { view: transactionsView, section: "Transactions", needs: READ_OR_WRITE }],
  ["transaction", { view: transactionView, section: "Transactions", needs: READ_OR_WRITE }],
  ["dead-letters", { view: deadLettersView, section: "Dead letters", needs: READ }],
  ["sql", { view: sqlView, section: "SQL", needs: READ }],
]);

const main = document.querySelector("main");
let leaving = new AbortController();

async function show(signInProblem = "") {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const { name, params } = currentRoute();
  const route = ROUTES.get(name);
  const focused = main.contains(document.activeElement) ? document.activeElement.id : "";

  document.querySelector("header").replaceWith(header(route?.section));
  main.replaceChildren(loading());
  const nodes = session() ? await open(route, params, signal) : signInView(signInProblem);
  if (signal.aborted) return;

  main.replaceChildren(h("div.view", nodes));
  const heading = main.querySelector("h1");
  document.title = `${heading.textContent} · Firn`;
  heading.tabIndex = -1;
  (document.getElementById(focused) ?? main.querySelector("[autofocus]") ?? heading).focus();
}

async function open(route, params, signal) {
  if (!route) {
    const home = h("a", { href: link("") }, "Go to the overview");
    return [h("h1", "Not found"), empty("The console has no such page", home)];
  }
  if (route.needs && !route.needs.some(may)) {
    const advice = `It needs the ${route.needs.join(" or ")} permission. Sign in with a key that has it.`;
    return [h("h1", route.section), empty("This key cannot see this page", advice)];
  }
  try {
    return await route.view(params, signal);
  } catch (error) {
    return [h("h1", route.section), problem(error, () => show())];
  }
}

async function navigate() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return show();
  history.replaceState(null, "", link(""));
  try {
    await signInWithToken(token);
  } catch (error) {
    await show(error.message);
  }
}

if (canKeepDigits) {
  onSessionChange(show);
  addEventListener("hashchange", navigate);
  acceptDroppedFiles();
  navigate();
} else {
  const advice = "It would round long numbers. Use a current one, which has JSON.rawJSON.";
  main.replaceChildren(empty("This browser is too old for the console", advice));
}
