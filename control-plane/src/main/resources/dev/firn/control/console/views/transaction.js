import { get, path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { bytes, count, plural, time } from "../lib/format.js";
import { go, link } from "../lib/route.js";
import { may } from "../lib/session.js";
import { actions, field, select } from "../ui/controls.js";
import { grid } from "../ui/grid.js";
import { backLink, facts, pager, section, titleBar } from "../ui/layout.js";
import { badge, empty, inWords } from "../ui/notices.js";
import { region } from "../ui/region.js";
import { contributionCounts } from "./transactions.js";

const PAGE = 100;
const STATUSES = [
  "IN_PROGRESS",
  "FINISHED",
  "CREATE_FAILED",
  "START_FAILED",
  "READ_FAILED",
  "LOAD_FAILED",
  "CANCELLED",
];

export function transactionView({ project, id, status, after }, signal) {
  const route = path`projects/${project}/transactions/${id}`;
  const here = (start) => link("transaction", { project, id, status, after: start });
  const { outcome, button } = actions(() => details.refresh());

  const act = (verb, one) =>
    button(verb, `contribution ${one.id}`, async () => {
      const target = `${route}/contributions/${one.id}/${verb.toLowerCase()}`;
      const now = await post(target, { query: verb === "Retry" ? { async: true } : {} });
      return `Contribution ${one.id} is ${inWords(phase(now))}.`;
    });

  const details = region({
    signal,
    every: 2000,
    load: () =>
      Promise.all([
        get(route, {}, signal),
        get(`${route}/contributions`, { status, after, limit: PAGE + 1 }, signal),
      ]),
    render: ([transaction, { contributions }]) => {
      const page = contributions.slice(0, PAGE);
      const list = [
        contributionList(page, (one) => transaction.state === "OPEN" && action(one, act)),
        pager(`${plural(page.length, "contribution")}, oldest first`, {
          first: after && here(null),
          next: contributions.length > PAGE && here(page.at(-1).id),
        }),
      ];
      const none = empty(status ? "No contribution has this status" : "It has no contributions");
      return [about(transaction), section("Contributions", page.length > 0 ? list : none)];
    },
  });

  const onchange = ({ target }) => go("transaction", { project, id, status: target.value });
  const statuses = [["", "Any"], ...STATUSES.map((one) => [one, inWords(one)])];
  return [
    backLink(link("transactions", { project }), "Transactions"),
    titleBar(
      `Transaction ${id}`,
      field("Status", select("status", statuses, status, { onchange })),
    ),
    outcome,
    details.element,
  ];
}

function about(transaction) {
  return facts([
    ["State", badge(transaction.state)],
    ["Error", transaction.error && h("span.bad", transaction.error.message)],
    ["Contributions", contributionCounts(transaction) || null],
    ["Branch", transaction.branch],
    ["Begun", time(transaction.created_at)],
    ["Ended", transaction.finished_at && time(transaction.finished_at)],
    ["Commit", transaction.commit_id],
  ]);
}

function contributionList(contributions, actionOf) {
  return grid("Contributions", contributions, [
    ["Id", (one) => one.id, "nowrap"],
    ["Status", (one) => badge(phase(one))],
    ["Table", (one) => [one.table, h("span.kind", one.mode)], "nowrap"],
    ["Source", story, "wide"],
    ["Rows", (one) => count(one.rows), "number"],
    ["Size", (one) => bytes(one.bytes), "number"],
    [h("span.unseen", "Action"), actionOf, "action"],
  ]);
}

function phase({ status, started_at }) {
  return status === "IN_PROGRESS" && !started_at ? "queued" : status;
}

function story(one) {
  const unlisted = one.warning_count - one.warnings.length;
  const more = (kind, summary, lines) =>
    lines.length > 0 &&
    h(
      "details",
      { id: `${kind}-${one.id}` },
      h("summary", { id: `${kind}-${one.id}-summary` }, summary),
      lines.map((line) => h("p", line)),
    );
  return [
    one.uri ?? h("span.muted", "Sent in the request"),
    one.error && one.status !== "CANCELLED" && h("p.bad", one.error.message),
    more("warnings", plural(one.warning_count, "warning"), [
      ...one.warnings,
      ...(unlisted > 0 ? [`${count(unlisted)} more were counted but not kept.`] : []),
    ]),
    more(
      "tries",
      plural(one.failed_retries.length, "earlier failure"),
      one.failed_retries.map((earlier) => `${time(earlier.started_at)}: ${earlier.error.message}`),
    ),
  ];
}

function action(one, act) {
  if (one.status === "FINISHED") return null;
  if (one.status !== "IN_PROGRESS" && !one.retry_allowed) return h("span.muted", "Send it again");
  const [verb, permitted] =
    one.status === "IN_PROGRESS"
      ? ["Cancel", ["write", "overwrite"]]
      : ["Retry", [one.mode === "overwrite" ? "overwrite" : "write"]];
  return permitted.some(may)
    ? act(verb, one)
    : h("span.muted", `${verb} needs the ${permitted[0]} permission`);
}
