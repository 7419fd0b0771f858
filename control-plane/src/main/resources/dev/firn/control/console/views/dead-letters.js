import { get, path, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, plural, time } from "../lib/format.js";
import { may } from "../lib/session.js";
import { actions } from "../ui/controls.js";
import { grid } from "../ui/grid.js";
import { titleBar } from "../ui/layout.js";
import { empty } from "../ui/notices.js";
import { chooseProject } from "../ui/projects.js";
import { region } from "../ui/region.js";

const ABOUT = "A dead letter is a batch that Firn accepted but could not write. It is kept whole.";
const REPLAY_ADVICE =
  "Mend the cause, then replay. A replay is a new write: on a keyed table it replaces newer rows too. ";

export async function deadLettersView(params, signal) {
  const { project, picker } = await chooseProject("dead-letters", params, signal);
  const title = titleBar("Dead letters", picker);
  if (!project) return [title, empty("There are no dead letters", ABOUT)];

  const { outcome, button } = actions(() => list.refresh());
  const replay = ({ id }) =>
    button("Replay", `dead letter ${id}`, async () => {
      await request("POST", path`projects/${project}/dead-letters/${id}/replay`);
      return "The batch is on the log again. If it fails again, it comes back to this list.";
    });
  const discard = ({ id }) =>
    button("Discard", `dead letter ${id}`, async () => {
      if (!confirm("Discard this batch? Its rows will be lost for good.")) return null;
      await request("DELETE", path`projects/${project}/dead-letters/${id}`);
      return "The batch was discarded.";
    });
  const controls = (letter) => [
    may("write") && replay(letter),
    may("overwrite") && discard(letter),
  ];

  const list = region({
    signal,
    every: 5000,
    load: () => get(path`projects/${project}/dead-letters`, {}, signal),
    render: (reply) =>
      reply.count === 0
        ? empty(`Project ${project} has no dead letters`, ABOUT)
        : [letterList(reply.dead_letters, controls), h("p.muted", footnote(reply))],
  });
  return [title, outcome, list.element];
}

function letterList(letters, controls) {
  const batch = ({ stream, batch_id, sequence }) =>
    [
      // A name with @ is Firn's own, for rows that were sent with no stream.
      stream && !stream.startsWith("@") && `stream ${stream}`,
      batch_id && `batch ${batch_id}`,
      sequence !== null && `sequence ${sequence}`,
    ]
      .filter(Boolean)
      .join(", ");
  return grid("Dead letters", letters, [
    ["Time", (letter) => time(letter.created_at), "nowrap"],
    ["Table", (letter) => letter.table, "nowrap"],
    ["Reason", (letter) => [letter.reason, h("p.muted", batch(letter))], "wide"],
    [h("span.unseen", "Actions"), controls, "action"],
  ]);
}

function footnote({ count: total, dead_letters: listed }) {
  return [
    total > listed.length
      ? `The newest ${count(listed.length)} of ${count(total)}. `
      : `${plural(total, "dead letter")}. `,
    may("write") ? REPLAY_ADVICE : "Replaying needs the write permission. ",
    !may("overwrite") && "Discarding needs the overwrite permission.",
  ];
}
