// The matching scenarios, a page at a time.
import { link } from "../address.js";
import { badge, h, refill } from "../dom.js";
import { amount, count } from "../wording.js";

export function scenarioTable(view) {
  const element = h("section.card");

  function heading({ name, label, unit, description, is_number }) {
    const { sort, descending } = view.address;
    const onclick = () =>
      view.change({
        sort: name,
        descending: sort === name && !descending ? "1" : null,
        page: null,
      });
    const ariaSort = sort !== name ? null : descending ? "descending" : "ascending";
    return h(
      is_number ? "th.number" : "th",
      { ariaSort },
      h("button", { name: `sort ${name}`, title: description, onclick }, label),
      h("small", unit === "%" ? "" : unit),
    );
  }

  function cellsOf(column) {
    const isPlain =
      column.is_number &&
      !column.is_share &&
      !column.values &&
      Math.max(-column.least, column.most) < 1e9;
    const format = isPlain
      ? formatter({ values: [column.least, column.most] })
      : (value) => amount(column, value);
    return (row) =>
      h(
        column.is_number ? "td.number" : "td",
        row[column.name] == null ? "" : format(row[column.name]),
      );
  }

  function update({ page: rows, page_rows: size, matching }) {
    const { page } = view.question();
    const [columns, first] = [view.listed, page * size];
    const cells = columns.map(cellsOf);
    const line = (row) =>
      h(
        "tr",
        { onclick: () => view.open(row.scenario_id) },
        h(
          "td",
          h(
            "button.link",
            { name: row.scenario_id, ariaLabel: `Open scenario ${row.scenario_id.slice(0, 8)}` },
            row.scenario_id.slice(0, 8),
          ),
        ),
        h("td", badge(row.status)),
        cells.map((cell) => cell(row)),
      );
    const turn = (label, to) =>
      h(
        "button",
        {
          name: label,
          disabled: to < 0 || to * size >= matching,
          onclick: () => view.change({ page: String(to) }),
        },
        label,
      );
    const head = h(
      "tr",
      h("th", "Scenario"),
      [{ name: "status", label: "Status", description: "" }, ...columns].map(heading),
    );
    refill(
      element,
      h(
        "div.bar",
        h("h2", "Scenarios"),
        h(
          "span.note",
          rows.length
            ? `${count(first + 1)} to ${count(first + rows.length)} of ${count(matching)}`
            : "None",
        ),
        h(
          "div.actions.push",
          (matching > size || page > 0) && [
            turn("Previous", Math.min(page, Math.ceil(matching / size)) - 1),
            turn("Next", page + 1),
          ],
          h("a.button", { name: "sql", href: link("sql", { sql: view.about.sql }) }, "Open in SQL"),
        ),
      ),
      h("div.scroll", h("table.data.clickable", h("thead", head), h("tbody", rows.map(line)))),
    );
  }

  return { element, update };
}
