"use strict";
const report = JSON.parse(document.getElementById("data").textContent);
const PAGE_ROWS = 25;

async function drawCharts() {
  for (const [index, card] of document.querySelectorAll("#charts figure").entries()) {
    const plot = card.querySelector(".plot");
    const menu = card.querySelector("select");
    const draw = () => {
      const { data, layout } = structuredClone(report.charts[index][menu?.selectedIndex ?? 0]);
      plot.style.height = `${layout.height}px`;
      return Plotly.react(plot, data, { ...layout, template }, plotConfig);
    };
    menu?.addEventListener("change", draw);
    await draw();
    await new Promise((resume) => setTimeout(resume)); // lets the reader scroll meanwhile
  }
  document.body.dataset.drawn = "true";
}

function element(tag, text, isNumber) {
  const made = document.createElement(tag);
  made.textContent = text;
  if (isNumber) made.className = "number";
  return made;
}

function setUpTable() {
  const byId = (id) => document.getElementById(id);
  const table = document.querySelector("#scenarios table");
  const columns = report.columns.map((column) => ({
    ...column,
    isNumber: column.values.some((value) => typeof value === "number"),
    format: formatter(column),
  }));
  const every = columns[0].values.map((_, row) => row);
  let [rows, page, sortedBy, direction] = [every, 0, null, 1];

  const shownColumns = () => columns.filter((each) => each.shown || byId("all-columns").checked);
  const cellText = (column, row) => {
    const value = column.values[row];
    return typeof value === "number" ? column.format(value) : String(value ?? "");
  };

  function select() {
    const wanted = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
    const searched = shownColumns();
    rows = every.filter((row) => {
      const line = wanted.length ? searched.map((each) => cellText(each, row)).join(" ") : "";
      return wanted.every((word) => line.toLowerCase().includes(word));
    });
    if (sortedBy) {
      const { values } = sortedBy;
      const order = (a, b) => (a < b ? -direction : a > b ? direction : 0);
      rows.sort((a, b) => (values[a] === null) - (values[b] === null) || order(values[a], values[b]));
    }
    turnTo(0);
  }

  function heading(column) {
    const cell = element("th", "", column.isNumber);
    const button = element("button", "");
    for (const part of column.name.split(/(?<=\.)/)) button.append(part, element("wbr", ""));
    button.title = column.about;
    button.addEventListener("click", () => {
      [sortedBy, direction] = [column, sortedBy === column ? -direction : 1];
      select();
    });
    if (sortedBy === column) cell.ariaSort = direction > 0 ? "ascending" : "descending";
    cell.append(button, element("small", column.unit));
    return cell;
  }

  function turnTo(number) {
    page = number;
    const [shown, first] = [shownColumns(), page * PAGE_ROWS];
    const visible = rows.slice(first, first + PAGE_ROWS);
    table.tHead.replaceChildren();
    table.tHead.insertRow().append(...shown.map(heading));
    table.tBodies[0].replaceChildren();
    for (const row of visible) {
      const cells = shown.map((each) => element("td", cellText(each, row), each.isNumber));
      table.tBodies[0].insertRow().append(...cells);
    }
    const [from, to, of] = [first + 1, first + visible.length, rows.length].map((count) =>
      count.toLocaleString("en"),
    );
    byId("range").textContent = rows.length ? `${from} to ${to} of ${of}` : "No scenarios";
    byId("previous").disabled = page === 0;
    byId("next").disabled = first + PAGE_ROWS >= rows.length;
  }

  function download() {
    // `guarded` lists the texts that a spreadsheet would run as formulas.
    const guarded = new Set(columns.flatMap((column) => column.guarded));
    const field = (value) => {
      const text = guarded.has(value) ? `'${value}` : String(value ?? "");
      return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const lines = rows.map((row) => columns.map((column) => field(column.values[row])));
    const csv = [columns.map((column) => field(column.name)), ...lines].join("\r\n");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(["\ufeff", csv, "\r\n"], { type: "text/csv" }));
    link.download = `${report.name}.csv`;
    link.click();
  }

  byId("filter").addEventListener("input", select);
  byId("all-columns").addEventListener("change", select);
  byId("previous").addEventListener("click", () => turnTo(page - 1));
  byId("next").addEventListener("click", () => turnTo(page + 1));
  byId("download").addEventListener("click", download);
  select();
}

setUpTable();
drawCharts();
