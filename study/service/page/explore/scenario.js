// The panel with one scenario in full, or two side by side.
import { get } from "../api.js";
import { discardCharts, findingList, reportCharts } from "../charts.js";
import { badge, fill, h, load, table } from "../dom.js";
import { number } from "../wording.js";

export function scenarioPanel(view) {
  const close = () => view.change({ scenario: null, other: null });
  const dialog = h("dialog.panel", {
    ariaLabel: "Scenario",
    oncancel: close,
    onclick: ({ target }) => target === dialog && close(),
  });
  const hint = h("div.pinned", { role: "status" });

  function update() {
    const { scenario, other, pinned } = view.address;
    hint.hidden = !pinned;
    const cancel = h("button", { onclick: () => view.change({ pinned: null }) }, "Cancel");
    fill(
      hint,
      h(
        "span",
        "Click a second scenario, in the chart or the table, to compare it with ",
        h("code", pinned),
        ".",
      ),
      cancel,
    );
    discardCharts(dialog);
    if (!scenario) return fill(dialog).close();
    const body = h("div.stack");
    const pin = h(
      "button",
      { onclick: () => view.change({ pinned: scenario, scenario: null, other: null }) },
      "Compare with another",
    );
    const title = h("h2", other ? "Two scenarios" : ["Scenario ", h("code", scenario)]);
    fill(
      dialog,
      h(
        "div.content",
        h(
          "div.bar",
          title,
          h("div.actions.push", pin, h("button", { onclick: close, autofocus: true }, "Close")),
        ),
        body,
      ),
    );
    if (!dialog.open) dialog.showModal();
    load(body, "Reading its results", async () => {
      const found = await get(`scenarios/${encodeURIComponent(scenario)}`, {
        study: view.about.name,
        other,
      });
      return found.scenarios.length > 1 ? both(found) : one(found);
    });
  }

  return { element: [hint, dialog], update };
}

const pointOf = ({ point }) =>
  h(
    "dl.point",
    point.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

function one({ scenarios: [scenario], charts }) {
  const { metrics, conflicts, status } = scenario;
  const tile = ({ label, value, description }) =>
    h("div", { title: description }, h("dt", label), h("dd", value));
  const limits = conflicts.map((each) => [
    each.description,
    ...[each.bound, each.relaxed_bound].map((bound) => (bound === null ? "" : number(bound))),
  ]);
  const given = Object.entries(scenario.parameters).filter(([, value]) => value !== null);
  return [
    pointOf(scenario),
    checkOf(scenario),
    limits.length > 0 &&
      h(
        "section",
        h("h3", "What would mend it"),
        table(["Limit", "As given", "Feasible at"], limits, 1),
      ),
    metrics.length > 0 && h("dl.tiles", metrics.filter((each) => each.is_headline).map(tile)),
    charts.length > 0 && reportCharts({ findings: [], charts }),
    metrics.length > 0 &&
      h(
        "details",
        h("summary", "All metrics"),
        table(
          ["", ""],
          metrics.map((each) => [h("span", { title: each.description }, each.label), each.value]),
          1,
        ),
      ),
    h(
      "details",
      h("summary", "All parameters"),
      table(
        ["", ""],
        given.map(([name, value]) => [
          name,
          h("code", typeof value === "string" ? value : JSON.stringify(value)),
        ]),
      ),
    ),
    logOf(scenario, status !== "optimal"),
  ];
}

function both({ scenarios, findings, charts, changes }) {
  const side = (scenario, at) =>
    h(
      "section.stack",
      h("h3", `${"AB"[at]} `, h("code", scenario.scenario_id.slice(0, 12))),
      pointOf(scenario),
      checkOf(scenario),
    );
  return [
    h("div.halves", scenarios.map(side)),
    findingList(findings),
    reportCharts({ findings: [], charts }),
    changes?.length > 0 &&
      h(
        "section",
        h("h3", "Each metric that differs"),
        table(["Metric", "A", "B", "Change", "Relative"], changes, 1),
      ),
  ];
}

function checkOf({
  status,
  message,
  checked,
  solver,
  seconds,
  primal_residual,
  dual_residual,
  gap,
  warnings,
}) {
  const figures = Object.entries({
    "primal residual": primal_residual,
    "dual residual": dual_residual,
    "duality gap": gap,
  });
  const measured = figures
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${name} ${value ? value.toExponential(0) : 0}`);
  const verdict = checked
    ? "Checked by wattsweep"
    : status === "optimal"
      ? "Not checked by wattsweep"
      : "";
  const took =
    seconds !== null &&
    `${number(Number(seconds.toPrecision(2)))} s${solver ? ` with ${solver}` : ""}`;
  return h(
    "div.check",
    h(
      "p",
      badge(status),
      " ",
      h("strong", verdict),
      " ",
      h("span.note", [measured.join(", "), took].filter(Boolean).join(" · ")),
    ),
    message && h("p.message", message),
    (warnings ?? []).map((each) => h("p.message.warning", each)),
  );
}

function logOf({ scenario_id: id }, open) {
  const text = h("div");
  const ontoggle = () =>
    load(text, "Reading the log", async () => {
      const { log } = await get(`scenarios/${id}/log`);
      return log?.trim()
        ? h("pre", { tabIndex: 0 }, log)
        : h("p.note", log === null ? "No log is stored." : "It printed and logged nothing.");
    });
  return h("details", { ontoggle, open }, h("summary", "Log"), text);
}
