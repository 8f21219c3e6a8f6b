// The scenarios with no optimum, each with its reason and the way to its log.
import { post } from "../api.js";
import { badge, h, load, table } from "../dom.js";
import { count } from "../wording.js";

const MOST = 200;
const SQL = `SELECT scenario_id, r.status, message, arg_min(point, position)
FROM points JOIN results r USING (scenario_id) WHERE study = ? AND r.status <> 'optimal'
GROUP BY 1, 2, 3 ORDER BY r.status NOT IN ('failed', 'limit'), min(position)`;

export function failureList(view) {
  const element = h("section.card.failures");
  const setting = ([key, value]) =>
    h(
      "code",
      `${key.replace(/^model\./, "")}=${typeof value === "string" ? value : JSON.stringify(value)}`,
    );
  load(element, "Reading the reasons", async () => {
    const { rows, more } = await post("query", {
      sql: SQL,
      parameters: [view.about.name],
      first: MOST,
    });
    const lines = rows.map(([id, status, message, point]) => [
      badge(status),
      h("div.settings", Object.entries(JSON.parse(point)).map(setting)),
      h("p.message", message),
      h("button", { onclick: () => view.open(id) }, "Details and log"),
    ]);
    if (!rows.length) return h("p.note", "Every solved scenario has an optimum.");
    return [
      table(["Status", "Scenario", "Reason", ""], lines),
      more && h("p.note", `These are the first ${count(MOST)}. The view scenarios has all.`),
    ];
  });
  return { element };
}
