// The explorer: one set of filters, and the views that follow it.
import { link, remember } from "../address.js";
import { follow, get, oneAtATime, post, session } from "../api.js";
import { discardCharts, loadPlotly, reportCharts } from "../charts.js";
import { badge, fill, h, load, menu, refill, tabs, toast, waiting } from "../dom.js";
import { downloads, noOptimumOf } from "../study_parts.js";
import { count, pace } from "../wording.js";
import { failureList } from "./failures.js";
import { filterCard } from "./filters.js";
import { chartTab, paretoTab } from "./scatter.js";
import { scenarioPanel } from "./scenario.js";
import { slidersTab } from "./sliders.js";
import { scenarioTable } from "./table.js";
import { View } from "./view.js";

export async function exploreScreen(root, address, signal) {
  fill(root, waiting("Reading the study"));
  const listing = get("studies");
  const name =
    address.study ??
    sessionStorage.getItem("study") ??
    (await listing).find((each) => each.created)?.name;
  sessionStorage.removeItem("study");
  if (!name) return fill(root, h("div.card.empty", h("h2", "No study to explore yet")));
  const reading = get("explore", { study: name });
  loadPlotly();
  const [about, studies] = await Promise.all([reading, listing]);
  if (signal.aborted) return;
  remember({ study: name });
  sessionStorage.setItem("study", name);

  const view = new View(about, address, (changes) => {
    remember(changes);
    if ("tab" in changes) showTab();
    if ("scenario" in changes || "other" in changes || "pinned" in changes) panel.update();
    select().catch(toast);
  });
  const [heading, state, tabBar, tabBody] = [h("div.heading"), h("span.state"), h("div"), h("div")];
  const [filters, table, panel] = [
    filterCard(view, signal),
    scenarioTable(view),
    scenarioPanel(view),
  ];
  let [status, tab] = [studies.find((each) => each.name === name) ?? {}, null];

  const select = oneAtATime(async () => {
    const selection = await post("explore", view.question());
    if (signal.aborted) return;
    filters.update(selection);
    table.update(selection);
    await tab.update?.(selection);
    root.dataset.matching = selection.matching;
  });

  function showTab() {
    discardCharts(tabBody);
    tab = (Object.hasOwn(TABS, view.tab) ? TABS[view.tab] : chartTab)(view);
    fill(tabBody, tab.element);
    filters.element.hidden = table.element.hidden = !tab.update;
    showStatus();
  }

  function showStatus() {
    const progress =
      status.left > 0 &&
      `${count(status.scenarios - status.left)} of ${count(status.scenarios)} solved`;
    fill(
      state,
      status.state && badge(status.state),
      h("span.note", [progress, pace(status)].filter(Boolean).join(" · ")),
    );
    const labels = {
      chart: "Chart",
      pareto: "Pareto front",
      sensitivity: "Sensitivity",
      ...(about.has_emulator && { sliders: "What if" }),
      findings: "Findings",
      ...(noOptimumOf(status) && { failures: `No optimum (${count(noOptimumOf(status))})` }),
    };
    refill(
      tabBar,
      tabs(labels, view.tab, (tab) => view.change({ tab })),
    );
  }

  const others = studies.filter((each) => each.created).map((each) => [each.name, each.name]);
  fill(
    heading,
    h("div", h("h1", name, h("span.tag", about.model), state), h("p.note", about.description)),
    others.length > 1 &&
      menu("Study", name, [["", others]], (study) => (location.hash = link("explore", { study }))),
    h(
      "div.actions",
      downloads(name),
      session.may_run && h("a.button", { href: link("run", { earlier: name }) }, "Edit"),
    ),
  );
  fill(
    root,
    heading,
    tabBar,
    panel.element,
    h("div.stack", h("div.views-of-study", tabBody, filters.element), table.element),
  );
  tabBar.className = "tab-bar";
  showTab();
  panel.update();
  await select();

  follow(signal, async () => {
    const before = status;
    status = (await get("studies")).find((each) => each.name === name) ?? status;
    if (JSON.stringify(status) === JSON.stringify(before)) return;
    showStatus();
    if (
      ["left", "optimal", "scenarios", "created", "state"].every(
        (key) => status[key] === before[key],
      )
    )
      return;
    view.describe(await get("explore", { study: name }));
    if (view.tab === "failures" && noOptimumOf(status) !== noOptimumOf(before)) showTab();
    await select();
  });
}

function sensitivityTab(view) {
  const body = h("div");
  const show = () =>
    load(body, "Working out the indices", async () => {
      const found = await get("sensitivity", { study: view.about.name, metric: view.metric?.name });
      return found.charts.length
        ? reportCharts(found)
        : h(
            "p.note",
            "Sensitivity needs a grid, a sample or a one-at-a-time list, with some scenarios solved.",
          );
    });
  const choose = (y) => (view.change({ y }), discardCharts(body), show());
  show();
  const note = h("span.note.push", "Of the whole design, since a filter would bias it.");
  return {
    element: h(
      "section.card",
      h(
        "div.bar",
        menu("Metric", view.metric?.name, [["", view.choices(view.metrics)]], choose),
        note,
      ),
      body,
    ),
  };
}

function findingsTab(view) {
  const element = h("section.card");
  load(element, "Writing the findings", async () =>
    reportCharts(await get("findings", { study: view.about.name })),
  );
  return { element };
}

const TABS = {
  chart: chartTab,
  pareto: paretoTab,
  sensitivity: sensitivityTab,
  sliders: slidersTab,
  findings: findingsTab,
  failures: failureList,
};
