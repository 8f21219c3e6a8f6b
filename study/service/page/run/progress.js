// One run, live: its counts, its log, and at the end its report and workbook.
import { link } from "../address.js";
import { follow, get, post, session } from "../api.js";
import { action, badge, fill, h, refill } from "../dom.js";
import { downloads, progressBar } from "../study_parts.js";
import { count, duration, moment, pace, when } from "../wording.js";

const LAST_LINES_MS = 60_000;
const ENDINGS = { lost: "It fell silent: its process was killed, or its machine is gone." };

export async function runProgress(root, id, signal) {
  const path = `runs/${encodeURIComponent(id)}`;
  const [title, buttons, counts, log] = [
    h("div"),
    h("div.actions"),
    h("section.card.stack"),
    h("pre", { tabIndex: 0 }),
  ];
  const logCard = h("section.card", h("h2", "Log"), log);
  let offered = "";

  async function look() {
    const run = await get(path);
    const { log: text } = await get(`${path}/log`);
    const { study, state, scenarios, done, solved, failed } = run;
    const tile = (label, value) => h("div", h("dt", label), h("dd", value));
    const seconds = ((run.ended ? moment(run.ended) : Date.now()) - moment(run.started)) / 1000;
    fill(
      title,
      h("h1", study, badge(state)),
      h("p.note", `Run by ${run.owner} on ${run.machine}, from ${when(run.started)}`),
    );
    refill(
      counts,
      h(
        "div.bar",
        h(
          "h2",
          { role: "status" },
          scenarios === null
            ? state === "running"
              ? "Checking its inputs"
              : "Nothing was solved"
            : `${count(done)} of ${count(scenarios)} done`,
        ),
        h("span.note.push", state === "running" && pace(run)),
      ),
      progressBar(
        [
          ["optimal", done - failed],
          ["failed", failed],
        ],
        scenarios ?? 0,
      ),
      h(
        "dl.tiles",
        tile("Solved now", count(solved)),
        tile("Stored already", count(Math.max(done - solved, 0))),
        tile(
          "Failed",
          failed
            ? h(
                "a.failed",
                { name: "failed", href: link("explore", { study, tab: "failures" }) },
                count(failed),
              )
            : "0",
        ),
        state !== "lost" && tile("Time", duration(Math.max(seconds, 0))),
      ),
      (run.message || ENDINGS[state]) &&
        h("p.message.warning", run.message ?? ENDINGS[state], " What it solved is stored."),
    );
    const isAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 30;
    logCard.hidden = !text;
    if (log.textContent !== text) log.textContent = text;
    if (isAtEnd) log.scrollTop = log.scrollHeight;
    if (offered !== (offered = `${state} ${done > 0}`)) refill(buttons, offers(run));
    return Boolean(run.ended) && Date.now() - moment(run.ended) > LAST_LINES_MS;
  }

  function offers({ study, state, done }) {
    const again = h(
      "a.button",
      { href: link("run", { earlier: study }) },
      state === "finished" ? "Edit" : "Resume",
    );
    return [
      session.may_run &&
        (state === "running"
          ? action("button.danger", "Stop", () => post(`${path}/stop`, {}))
          : done > 0 && again),
      done > 0 && [
        downloads(study),
        h("a.button.primary", { name: "explore", href: link("explore", { study }) }, "Explore"),
      ],
    ];
  }

  await look();
  fill(root, h("div.heading", title, buttons), h("div.stack", counts, logCard));
  follow(signal, look);
}
