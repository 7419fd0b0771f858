import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, plural, time } from "../lib/format.js";
import { go, link } from "../lib/route.js";
import { field, select } from "../ui/controls.js";
import { grid } from "../ui/grid.js";
import { pager, titleBar } from "../ui/layout.js";
import { badge, empty, inWords } from "../ui/notices.js";
import { chooseProject } from "../ui/projects.js";
import { region } from "../ui/region.js";

const PAGE = 50;
const STATES = ["OPEN", "COMMITTING", "COMMITTED", "ABORTED"];
const ABOUT = "A transaction gathers files that become visible together. Each load is one too.";

export async function transactionsView(params, signal) {
  const { project, picker } = await chooseProject("transactions", params, signal);
  if (!project) return [titleBar("Transactions", picker), empty("Name a project", ABOUT)];

  const { state, before } = params;
  const onchange = ({ target }) => go("transactions", { project, state: target.value });
  const states = [["", "Any"], ...STATES.map((one) => [one, inWords(one)])];
  const list = region({
    signal,
    every: 3000,
    load: () =>
      get(path`projects/${project}/transactions`, { state, before, limit: PAGE + 1 }, signal),
    render: ({ transactions }) => {
      if (transactions.length === 0) {
        return empty(`Project ${project} has no ${inWords(state ?? "")} transactions`, ABOUT);
      }
      const page = transactions.slice(0, PAGE);
      const here = (start) => link("transactions", { project, state, before: start });
      return [
        transactionList(project, page),
        pager(`${plural(page.length, "transaction")}, newest first`, {
          first: before && here(null),
          next: transactions.length > PAGE && here(page.at(-1).id),
        }),
      ];
    },
  });
  const filter = field("State", select("state", states, state, { onchange }));
  return [titleBar("Transactions", picker, filter), list.element];
}

export function contributionCounts({ contributions }) {
  return Object.entries(contributions)
    .map(([status, number]) => `${count(number)} ${inWords(status)}`)
    .join(", ");
}

function transactionList(project, transactions) {
  const open = ({ id }) => h("a", { href: link("transaction", { project, id }) }, `#${id}`);
  const outcome = (one) => [contributionCounts(one), one.error && h("p.bad", one.error.message)];
  return grid("Transactions", transactions, [
    ["Id", open, "nowrap"],
    ["State", (one) => badge(one.state)],
    ["Contributions", outcome, "wide"],
    ["Branch", (one) => one.branch, "nowrap"],
    ["Begun", (one) => time(one.created_at), "nowrap"],
    ["Commit", (one) => one.commit_id, "number"],
  ]);
}
