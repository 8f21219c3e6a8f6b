// The SQL screen: an editor, the views beside it, and the answer as a table, a chart or a file.
import { remember } from "./address.js";
import { download, get, post, session } from "./api.js";
import { discardCharts, draw, plotText } from "./charts.js";
import { action, fill, h, load, menu, problems, refill, tabs, waiting } from "./dom.js";
import { count, counted, duration } from "./wording.js";

const ROWS_SHOWN = 1000;
const FILES = {
  CSV: ["text/csv", "csv"],
  Excel: ["application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "xlsx"],
  Parquet: ["application/vnd.apache.parquet", "parquet"],
};
const OPENING =
  "SELECT study, status, count(*) AS scenarios, sum(seconds) AS seconds\nFROM scenarios\nGROUP BY ALL ORDER BY ALL";

export const sqlName = (name) =>
  /^[a-z_][a-z0-9_]*$/.test(name) &&
  !/^(limit|order|group|left|constraint|from|to|end|all|table)$/.test(name)
    ? name
    : `"${name.replaceAll('"', '""')}"`;

export function sqlScreen(root, view, signal) {
  const sql = view.sql ?? sessionStorage.getItem("sql") ?? OPENING;
  const editor = h("textarea.code", { value: sql, rows: 7, spellcheck: false, ariaLabel: "SQL" });
  const [answer, views] = [h("section.card"), h("div.views")];
  const search = h("input", {
    type: "search",
    placeholder: "Find a column",
    ariaLabel: "Find a column",
  });
  const { seconds, rows } = session.query_limits;
  let [running, units] = [null, {}];

  async function run() {
    running?.abort();
    const own = (running = new AbortController());
    const [sql, start] = [editor.value, performance.now()];
    remember({ sql });
    sessionStorage.setItem("sql", sql);
    discardCharts(answer);
    fill(
      answer,
      h("div.bar", waiting("Running"), h("button", { onclick: () => own.abort() }, "Cancel")),
    );
    try {
      const [result] = await Promise.all([
        post("query", { sql, first: ROWS_SHOWN }, AbortSignal.any([own.signal, signal])),
        listed,
      ]);
      if (own === running)
        showAnswer(
          answer,
          { ...result, sql, units, seconds: (performance.now() - start) / 1000 },
          view,
        );
    } catch (error) {
      if (own === running) fill(answer, problems(error));
    }
  }

  function insert(name) {
    editor.focus();
    editor.setRangeText(sqlName(name), editor.selectionStart, editor.selectionEnd, "end");
  }

  editor.onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) (event.preventDefault(), run());
  };
  const limits = `One SELECT over the store's views, within ${duration(seconds)} and ${count(rows)} rows.`;
  const controls = h(
    "div.bar",
    h("button.primary", { onclick: run }, "Run query"),
    h("kbd", "Ctrl+Enter"),
    h("span.note.push", limits),
  );
  fill(
    root,
    h("div.heading", h("h1", "SQL")),
    h(
      "div.beside",
      h("div.stack", h("section.card", editor, controls), answer),
      h("aside.card.sticky", h("h2", "Views"), search, views),
    ),
  );
  const listed = load(views, "Reading the views", async () => {
    const columns = await get("columns");
    for (const [name, same] of Map.groupBy(columns, (each) => each.column)) {
      if (same.every((each) => each.unit === same[0].unit)) units[name] = same[0].unit;
    }
    search.oninput = () => fill(views, viewList(columns, search.value.toLowerCase(), insert));
    return viewList(columns, "", insert);
  });
  run();
}

function viewList(columns, wanted, insert) {
  const found = columns.filter((each) =>
    `${each.view} ${each.column} ${each.description}`.toLowerCase().includes(wanted),
  );
  const entry = ({ column, type, unit, description }) =>
    h(
      "li",
      h(
        "button",
        { onclick: () => insert(column) },
        h("code", column),
        h("span.note", unit || type.toLowerCase()),
        h("small", description),
      ),
    );
  return [...Map.groupBy(found, (each) => each.view)].map(([name, own]) =>
    h(
      "details",
      { open: Boolean(wanted) },
      h("summary", h("code", name), h("span.note", count(own.length))),
      h("ul", own.map(entry)),
    ),
  );
}

function showAnswer(element, result, view) {
  const columns = result.columns.map((name, at) => {
    const values = result.rows.map((row) => row[at]);
    const unit = Object.hasOwn(result.units, name) ? result.units[name] : "";
    return { name, values, unit, isNumber: values.some((each) => typeof each === "number") };
  });
  const change = (changes) => {
    remember(changes);
    showAnswer(element, result, Object.assign(view, changes));
  };
  const files = Object.entries(FILES).map(([label, [accept, suffix]]) =>
    action("button.download", label, () =>
      download("query", { body: { sql: result.sql }, accept }, `query.${suffix}`),
    ),
  );
  const size = result.more
    ? `The first ${count(ROWS_SHOWN)} rows. A download has all.`
    : counted(result.rows.length, "row");
  discardCharts(element);
  refill(
    element,
    h(
      "div.bar",
      tabs({ table: "Table", chart: "Chart" }, view.as ?? "table", (as) => change({ as })),
      h("span.note", { role: "status" }, `${size} · ${result.seconds.toFixed(1)} s`),
      h("div.actions.push", files),
    ),
    view.as === "chart" ? chartOf(columns, view, change) : tableOf(columns),
  );
}

function tableOf(columns) {
  const cell = (tag, column, ...content) => h(column.isNumber ? `${tag}.number` : tag, ...content);
  const texts = columns.map((column) => {
    const format = formatter(column);
    return column.values.map((value) => {
      if (typeof value === "number") return h("span", { title: value }, format(value));
      return value === null
        ? h("span.note", "null")
        : typeof value === "string"
          ? value
          : JSON.stringify(value);
    });
  });
  const head = h(
    "tr",
    columns.map((column) => cell("th", column, column.name, h("small", column.unit))),
  );
  const rows = texts[0].map((_, row) =>
    h(
      "tr",
      columns.map((column, at) => cell("td", column, texts[at][row])),
    ),
  );
  return h("div.scroll.tall", { tabIndex: 0 }, h("table.data", h("thead", head), h("tbody", rows)));
}

function chartOf(columns, view, change) {
  const named = (name) => columns.find((each) => each.name === name);
  const numbers = columns.filter((each) => each.isNumber);
  if (!numbers.length) return h("p.note", "A chart needs a column of numbers.");
  const [x, y, colour] = [
    named(view.x) ?? columns[0],
    named(view.y) ?? numbers.at(-1),
    named(view.colour),
  ];
  const isOrdered = x.isNumber || /^\d{4}-\d\d-\d\d/.test(x.values[0]);
  const kind = view.kind ?? (isOrdered ? "markers" : "bar");
  const groups = Map.groupBy(x.values.keys(), (row) => String(colour?.values[row]));
  const data = [...groups].map(([name, rows]) => ({
    ...(kind === "bar" ? { type: "bar" } : { mode: kind }),
    name: plotText(name),
    x: rows.map((row) => (x.isNumber ? x.values[row] : plotText(x.values[row]))),
    y: rows.map((row) => y.values[row]),
  }));
  const axis = ({ name, unit }) => ({
    title: { text: plotText(unit ? `${name} (${unit})` : name) },
  });
  const plot = h("div.plot", { role: "img", ariaLabel: `${y.name} against ${x.name}` });
  const showlegend = Boolean(colour) && groups.size <= 20;
  draw(plot, {
    data,
    layout: { xaxis: axis(x), yaxis: axis(y), height: 380, showlegend, colorway: session.colours },
  });
  const pairs = (some) => some.map(({ name }) => [name, name]);
  return [
    h(
      "div.bar",
      menu("X axis", x.name, [["", pairs(columns)]], (x) => change({ x })),
      menu("Y axis", y.name, [["", pairs(numbers)]], (y) => change({ y })),
      menu("Colour", colour?.name, [["", [["", "None"], ...pairs(columns)]]], (colour) =>
        change({ colour }),
      ),
      menu(
        "As",
        kind,
        [
          [
            "",
            [
              ["markers", "Points"],
              ["lines", "Lines"],
              ["bar", "Bars"],
            ],
          ],
        ],
        (kind) => change({ kind }),
      ),
    ),
    plot,
  ];
}
