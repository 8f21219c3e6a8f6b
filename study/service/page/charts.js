// Draws with Plotly in the report's look, whose `template` and `plotConfig` come from look.js.
import { h, menu, table } from "./dom.js";

let plotly;

/** It is large, so it loads when a screen first needs it. */
export const loadPlotly = () =>
  (plotly ??= new Promise((onload, onerror) =>
    document.head.append(h("script", { src: "page/plotly.min.js", onload, onerror })),
  ));

/** Plotly reads a subset of HTML in every label. */
export const plotText = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export async function draw(element, { data, layout }) {
  element.style.height = `${layout.height}px`;
  await loadPlotly();
  await new Promise(requestAnimationFrame); // by then it is in the page, and has its width
  if (element.isConnected) await Plotly.react(element, data, { ...layout, template }, plotConfig);
}

/** Plotly keeps a listener on the window for each chart. */
export function discardCharts(within) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
}

export function findingList(findings) {
  const item = (each) =>
    h(each.is_warning ? "li.warning" : "li", h("strong", each.lead), " ", each.detail);
  return findings.length > 0 && h("ul.findings", findings.map(item));
}

export const reportCharts = ({ findings, charts }) => [
  findingList(findings),
  h("div.charts", charts.map(reportChart)),
];

function reportChart(chart) {
  const plot = h("div.plot", { role: "img", ariaLabel: chart.title });
  const show = (at) => draw(plot, structuredClone(chart.figures[at]));
  const labels = chart.figures.map((figure, at) => [at, figure.label]);
  show(chart.opening);
  return h(
    chart.wide ? "figure.wide" : "figure",
    h(
      "figcaption",
      h("div", h("h3", chart.title), h("p.note", chart.caption)),
      labels.length > 1 && menu("Show", chart.opening, [["", labels]], show),
    ),
    plot,
    chart.table && table(chart.table.head, chart.table.rows, chart.table.keys),
  );
}
