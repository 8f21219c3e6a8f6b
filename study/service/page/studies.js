// The screen that lists the studies, live.
import { link } from "./address.js";
import { follow, get, post, session } from "./api.js";
import { loadPlotly } from "./charts.js";
import { action, badge, fill, h, refill } from "./dom.js";
import { downloads, failedOf, noOptimumOf, progressBar } from "./study_parts.js";
import { count, counted, pace, when } from "./wording.js";

export async function studiesScreen(root, _, signal) {
  let studies = await get("studies");
  const [body, summary, rows] = [h("tbody"), h("p.note"), new Map()];
  const search = h("input", {
    type: "search",
    placeholder: "Find a study",
    ariaLabel: "Find a study",
    oninput: show,
  });
  const head = ["Study", "State", "Progress", "Owner", ""].map((text) => h("th", text));
  const list = h("div.card.flush.scroll", h("table.studies", h("thead", h("tr", head)), body));
  const empty = h(
    "div.card.empty",
    h("h2", "No study yet"),
    h(
      "p.note",
      "Studies appear here as soon as they start, from this page or from the command line.",
    ),
    session.may_run && h("a.button.primary", { href: link("run") }, "Run a first study"),
  );
  const start = session.may_run && h("a.button.primary", { href: link("run") }, "New run");
  fill(root, h("div.heading", h("div", h("h1", "Studies"), summary), search, start), list, empty);

  // A row is made anew only when it has changed, so a download in another one stays busy.
  function show() {
    const running = studies.filter((each) => each.state === "running").length;
    summary.textContent = `${count(studies.length)} in the store${running ? `, ${running} running` : ""}`;
    [list.hidden, empty.hidden] = [!studies.length, studies.length > 0];
    const wanted = search.value.toLowerCase();
    const found = studies.filter((each) =>
      [each.name, each.model, each.owner, each.description]
        .join(" ")
        .toLowerCase()
        .includes(wanted),
    );
    const shown = found.map((study) => {
      const row = rows.get(study.name) ?? { element: h("tr") };
      if (row.text !== JSON.stringify(study)) refill(row.element, cells(study));
      rows.set(study.name, { ...row, text: JSON.stringify(study) });
      return row.element;
    });
    if (shown.length !== body.children.length || shown.some((row, at) => row !== body.children[at]))
      refill(body, shown);
  }

  show();
  setTimeout(loadPlotly, 100); // while the reader chooses a study
  follow(signal, async () => {
    studies = await get("studies");
    show();
  });
}

function cells(study) {
  const { name, scenarios, state } = study;
  const [failed, others] = [failedOf(study), noOptimumOf(study) - failedOf(study)];
  const reasons = (number, word) =>
    number > 0 && [
      " · ",
      h(
        `a.${word}`,
        { name: `${word} ${name}`, href: link("explore", { study: name, tab: "failures" }) },
        `${count(number)} ${word}`,
      ),
    ];
  const done = study.left
    ? `${count(scenarios - study.left)} of ${count(scenarios)}`
    : counted(scenarios, "scenario");
  const stop = () => post(`runs/${study.run_id}/stop`, {});
  const mayStop = async () => confirm(`Stop ${name}? What it has solved stays.`) && stop();
  return [
    h(
      "td",
      study.created
        ? h("a.name", { name: `open ${name}`, href: link("explore", { study: name }) }, name)
        : h("strong", name),
      study.model && h("span.tag", study.model),
      h("p.note", study.description),
    ),
    h(
      "td",
      study.run_id
        ? h(
            "a",
            {
              name: `run ${name}`,
              href: link("run", { id: study.run_id }),
              title: "Its run and log",
            },
            badge(state),
          )
        : badge(state),
    ),
    h(
      "td",
      progressBar(
        [
          ["optimal", study.optimal ?? 0],
          ["infeasible", others],
          ["failed", failed],
        ],
        scenarios,
      ),
      h(
        "p.note",
        study.created ? done : "Checking its inputs",
        reasons(failed, "failed"),
        reasons(others, study.infeasible ? "infeasible" : "unbounded"),
      ),
      state === "running" && h("p.note", pace(study)),
    ),
    h("td", study.owner ?? "", h("p.note", study.created && when(study.created))),
    h(
      "td",
      h(
        "div.actions",
        study.left < scenarios && downloads(name),
        session.may_run &&
          (state === "running"
            ? action("button.danger", "Stop", mayStop, { name: `stop ${name}` })
            : h(
                "a.button",
                { name: `again ${name}`, href: link("run", { earlier: name }) },
                study.left ? "Resume" : "Edit",
              )),
      ),
    ),
  ];
}
