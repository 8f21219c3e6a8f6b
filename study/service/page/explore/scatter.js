// Any column against any other, with colour and facets, and the Pareto front of two.
import { draw, plotText } from "../charts.js";
import { h, menu, refill } from "../dom.js";
import { amount, count, counted } from "../wording.js";
import { UNMATCHED } from "./view.js";

const HEIGHT = 410;
const FACET_HEIGHT = 230;
const MOST_LINES = 60;
const INK = "#1b2430";

export function chartTab(view) {
  return plotCard(view, (selection) => {
    const { x, y, colour, facet } = view;
    const all = [
      ["Parameters", view.choices(view.inputs)],
      ["Metrics", view.choices([...view.metrics, ...view.labels])],
    ];
    const none = ["", [["none", "None"]]];
    const menus = [
      menu("Y axis", y.name, all, (y) => view.change({ y })),
      menu("X axis", x.name, all, (x) => view.change({ x })),
      menu("Colour", colour?.name ?? "none", [none, ...all], (colour) => view.change({ colour })),
      menu("Facets", facet?.name ?? "none", [none, ["", view.choices(view.facets)]], (facet) =>
        view.change({ facet }),
      ),
    ];
    const panels = facet?.values ?? [null];
    const across = panels.length === 4 ? 2 : Math.min(panels.length, 3);
    const down = Math.ceil(panels.length / across);
    const layout = {
      height: Math.max(HEIGHT, down * FACET_HEIGHT),
      annotations: [],
      ...colouring(view),
    };
    layout.grid = { rows: down, columns: across, pattern: "independent", xgap: 0.08, ygap: 0.25 };
    const data = panels.flatMap((value, at) => {
      const own = (rows) => (facet ? rows.filter((row) => row[facet.name] === value) : rows);
      const [suffix, isFirst, isLowest] = [
        at ? at + 1 : "",
        at % across === 0,
        at + across >= panels.length,
      ];
      layout[`xaxis${suffix}`] = {
        ...axisOf(x),
        ...(at && { matches: "x" }),
        ...(!isLowest && { title: { text: "" } }),
      };
      layout[`yaxis${suffix}`] = {
        ...axisOf(y),
        ...(at && { matches: "y" }),
        ...(!isFirst && { title: { text: "" }, showticklabels: false }),
      };
      if (facet) {
        const place = {
          xref: `x${suffix} domain`,
          yref: `y${suffix} domain`,
          x: 0.5,
          y: 1,
          yanchor: "bottom",
        };
        layout.annotations.push({
          text: `<b>${plotText(`${facet.label}: ${amount(facet, value)}`)}</b>`,
          showarrow: false,
          ...place,
        });
      }
      const rows = own(selection.drawn);
      const traces = [
        unmatched(view, own(selection.others), x, y),
        ...curves(view, rows, selection),
        ...coloured(view, rows, x, y, selection),
      ];
      return traces.map((trace) => ({ ...trace, xaxis: `x${suffix}`, yaxis: `y${suffix}` }));
    });
    if (facet)
      Object.assign(layout, {
        margin: { t: 56 },
        legend: { ...layout.legend, yref: "container", y: 1, yanchor: "top" },
      });
    const lacking = selection.drawn.filter(
      (row) => row[x.name] === null || row[y.name] === null,
    ).length;
    const note =
      lacking > 0 &&
      selection.drawn.length === selection.matching &&
      `${counted(lacking, "scenario")} with no value cannot be drawn.`;
    return {
      menus,
      data: withOneLegend(data),
      layout,
      note,
      label: `${y.label} against ${x.label}`,
    };
  });
}

export function paretoTab(view) {
  return plotCard(view, (selection) => {
    if (!view.aims) return { note: "A Pareto front needs two metrics." };
    const [[, y], [, x]] = view.aims;
    const numbers = [
      ["Metrics", view.choices(view.metrics)],
      ["Parameters", view.choices(view.inputs.filter((each) => each.is_number))],
    ];
    const menus = view.aims.flatMap(([aim, column], at) => {
      const change = (aim, name) => view.change({ [`aim${at + 1}`]: `${aim}:${name}` });
      return [
        menu(at ? "X axis" : "Y axis", column.name, numbers, (name) =>
          change(view.column(name).more_is_better ? "max" : "min", name),
        ),
        menu(
          at ? "Best X" : "Best Y",
          aim,
          [
            [
              "",
              [
                ["min", "lowest"],
                ["max", "highest"],
              ],
            ],
          ],
          (aim) => change(aim, column.name),
        ),
      ];
    });
    const front = {
      ...points(view, selection.front, x, y),
      name: "Pareto front",
      mode: "lines+markers",
      line: { color: INK, width: 1.5 },
    };
    front.marker = { size: 11, color: "rgba(0,0,0,0)", line: { color: INK, width: 1.5 } };
    return {
      menus,
      data: [
        unmatched(view, selection.others, x, y),
        ...coloured(view, selection.drawn, x, y, selection),
        front,
      ],
      layout: {
        height: HEIGHT,
        xaxis: axisOf(x),
        yaxis: axisOf(y),
        ...colouring(view),
        showlegend: true,
      },
      note: "The ringed scenarios are those that no matching one beats on both counts.",
      label: `The Pareto front of ${y.label} and ${x.label}`,
    };
  });
}

function plotCard(view, figureOf) {
  const [bar, plot, caption] = [h("div.bar.menus"), h("div.plot", { role: "img" }), h("p.note")];
  let [shownMenus, listens] = ["", false];

  async function update(selection) {
    const {
      menus = [],
      data,
      layout,
      note,
      label,
    } = view.y
      ? figureOf(selection)
      : { note: "No scenario has a result yet. They appear here as they are solved." };
    const state = menus.map((each) => each.innerHTML + each.lastChild.value).join();
    if (state !== shownMenus) refill(bar, menus); // or a menu that is open would close
    const thinned =
      selection.drawn.length < selection.matching &&
      `${count(selection.drawn.length)} of ${count(selection.matching)} scenarios are drawn, picked at random.`;
    [shownMenus, plot.hidden, plot.ariaLabel] = [state, !data, label];
    caption.textContent = [note, thinned, data && "Click a point to open it."]
      .filter(Boolean)
      .join(" ");
    if (!data) return;
    await draw(plot, { data, layout: { ...layout, hovermode: "closest", uirevision: label } });
    if (!listens && plot.on)
      listens = plot.on("plotly_click", ({ points: [point] }) => open(point.customdata));
  }

  function open(id) {
    Plotly.Fx.unhover(plot);
    if (id) view.open(id);
  }

  return { element: h("section.card", bar, plot, caption), update };
}

function axisOf(column) {
  const order = column.values && {
    categoryorder: "array",
    categoryarray: column.values.map(plotText),
  };
  return {
    ...structuredClone(column.axis),
    ...(column.is_number ? { type: "linear" } : { type: "category", ...order }),
  };
}

function colouring({ colour, about: { ramp } }) {
  if (!colour || colour.colours)
    return {
      showlegend: Boolean(colour),
      legend: { title: { text: plotText(colour?.label ?? ""), font: { size: 12.5 } } },
    };
  const colorbar = {
    thickness: 10,
    outlinewidth: 0,
    tickformat: colour.axis.tickformat,
    title: { ...colour.axis.title, side: "right", font: { size: 12 } },
  };
  const colorscale = ramp.map((shade, at) => [at / (ramp.length - 1), shade]);
  return {
    showlegend: false,
    coloraxis: { colorscale, colorbar, cmin: colour.least, cmax: colour.most },
  };
}

function places(rows, column) {
  return rows.map(({ [column.name]: value }) =>
    typeof value === "string" ? plotText(value) : value,
  );
}

function points(view, rows, x, y) {
  const told = [...new Set([y, x, ...view.inputs.slice(0, 8)])];
  return {
    mode: "markers",
    x: places(rows, x),
    y: places(rows, y),
    customdata: rows.map((row) => row.scenario_id),
    text: rows.map((row) =>
      told
        .map((each) => `${plotText(each.label)}: <b>${plotText(amount(each, row[each.name]))}</b>`)
        .join("<br>"),
    ),
    hoverinfo: "text",
    hoverlabel: { bgcolor: "white", font: { color: INK }, align: "left" },
  };
}

function unmatched(view, rows, x, y) {
  const marker = { color: UNMATCHED, size: sizeOf(view) - 1 };
  return {
    mode: "markers",
    x: places(rows, x),
    y: places(rows, y),
    marker,
    hoverinfo: "skip",
    showlegend: false,
  };
}

const sizeOf = (view) => (view.about.scenarios > 200 ? 5 : 9);

function coloured(view, rows, x, y, selection) {
  const { colour } = view;
  const marker = { size: sizeOf(view), opacity: selection.drawn.length > 200 ? 0.65 : 1 };
  if (!colour?.colours) {
    const shades = colour?.is_number
      ? { color: places(rows, colour), coloraxis: "coloraxis" }
      : { color: colour ? rows.map((row) => view.colourOf(row, colour)) : view.colourOf({}) };
    return [{ ...points(view, rows, x, y), marker: { ...marker, ...shades }, showlegend: false }];
  }
  return colour.values.map((value, at) => ({
    ...points(
      view,
      rows.filter((row) => row[colour.name] === value),
      x,
      y,
    ),
    name: plotText(amount(colour, value)),
    legendgroup: colour.colours[at],
    marker: { ...marker, color: colour.colours[at] },
  }));
}

/** Along a swept number, the scenarios that agree in all else are joined. */
function curves(view, rows, selection) {
  const { x, y, colour } = view;
  const rest = view.inputs.filter((each) => each !== x);
  if (
    !x.is_input ||
    !x.is_number ||
    selection.drawn.length < selection.matching ||
    view.about.has_emulator
  )
    return [];
  const groups = [
    ...Map.groupBy(rows, (row) => JSON.stringify(rest.map((each) => row[each.name]))).values(),
  ];
  const shade = (row) => view.colourOf(row, rest.includes(colour) ? colour : null);
  return groups.slice(0, groups.length > MOST_LINES ? 0 : Infinity).map((group) => {
    const ordered = group.toSorted((a, b) => a[x.name] - b[x.name]);
    const line = { color: shade(group[0]), width: 2 };
    return {
      mode: "lines",
      x: places(ordered, x),
      y: places(ordered, y),
      line,
      legendgroup: line.color,
      hoverinfo: "skip",
      showlegend: false,
    };
  });
}

/** Each facet has a trace for each colour. */
function withOneLegend(traces) {
  const named = new Set();
  return traces.map((trace) => ({
    showlegend:
      trace.name !== undefined &&
      trace.x.length > 0 &&
      !named.has(trace.name) &&
      Boolean(named.add(trace.name)),
    ...trace,
  }));
}
