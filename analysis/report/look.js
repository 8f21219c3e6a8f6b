// How charts and numbers look, in reports and in the service's page alike.
"use strict";

const axisTheme = {
  gridcolor: "#eceff3",
  zerolinecolor: "#b9c1cc",
  automargin: true,
  separatethousands: true,
  hoverformat: ",.5~r",
  title: { standoff: 10, font: { size: 12.5, color: "#566173" } },
};
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12.5, color: "#1b2430" },
    margin: { l: 10, r: 16, t: 26, b: 10 },
    xaxis: { ...axisTheme, hoverformat: "" },
    yaxis: { ...axisTheme, ticklabelstandoff: 6 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    bargap: 0.25,
  },
};
const plotConfig = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  toImageButtonOptions: { scale: 2, filename: "chart" },
};

// One count of decimals for a column: four digits of its largest value.
function formatter(column) {
  const numbers = column.values.filter((value) => typeof value === "number");
  const largest = numbers.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const whole = numbers.every(Number.isInteger);
  if (column.exact || (whole && largest < 1e4)) return String;
  if (largest < 1e-4 || largest >= 1e15) return (value) => value.toPrecision(4);
  const decimals = whole ? 0 : Math.max(3 - Math.floor(Math.log10(largest)), 0);
  return new Intl.NumberFormat("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
  }).format;
}
