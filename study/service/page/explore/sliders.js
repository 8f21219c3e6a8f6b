// A sample's emulator: move the inputs, and see the metric at a point that was never solved.
import { parsed } from "../address.js";
import { get, oneAtATime } from "../api.js";
import { fill, h, menu, problems, waiting } from "../dom.js";
import { amount, number } from "../wording.js";

const STEPS = 200;

export function slidersTab(view) {
  const [result, controls] = [
    h("div.emulated", { role: "status" }, waiting("Fitting the emulator")),
    h("div.sliders"),
  ];
  const point = parsed(view.address.point);
  let shown = null;

  const ask = oneAtATime(async () => {
    const { metric } = view;
    try {
      const { prediction, inputs } = await get("emulator", {
        study: view.about.name,
        metric: metric?.name,
        point: JSON.stringify(point),
      });
      shown ??= inputs.map((input) =>
        control(input, view.column(input.name) ?? { label: input.name }, move),
      );
      if (!controls.children.length)
        fill(
          controls,
          shown.map((each) => each.element),
        );
      const ends = inputs
        .flatMap(({ curve }) => curve.flatMap((each) => [each.low, each.high]))
        .filter((each) => each !== null);
      shown.forEach((each, at) =>
        each.show(
          inputs[at],
          prediction.value,
          Math.min(metric.least, ...ends),
          Math.max(metric.most, ...ends),
        ),
      );
      fill(result, verdict(metric, prediction));
    } catch (error) {
      fill(result, problems(error));
    }
  });

  function move(name, value) {
    point[name] = value;
    view.change({ point: JSON.stringify(point) });
    ask();
  }

  const choose = (y) => (view.change({ y }), fill(result, waiting("Fitting the emulator")), ask());
  ask();
  return {
    element: h(
      "section.card.what-if",
      h(
        "div.stack",
        menu("Metric", view.metric?.name, [["", view.choices(view.metrics)]], choose),
        result,
      ),
      controls,
    ),
  };
}

function verdict(metric, { value, low, high, chance_of_value: chance, cv_error: error }) {
  const missed = error < 1e-4 ? "under 0.01" : number(Number((100 * error).toPrecision(2)));
  return [
    h(
      "p.figure",
      value === null ? "No value" : amount(metric, value),
      value !== null && !metric.is_share && h("small", metric.unit),
    ),
    h(
      "p",
      value === null
        ? "The solved points around here have none, as when they are infeasible."
        : `95 % interval: ${amount(metric, low)} to ${amount(metric, high)}`,
    ),
    value !== null && chance < 0.95 && h("p.warning", "This is near points that have no value."),
    h(
      error > 0.1 ? "p.warning" : "p.note",
      h("strong", "Emulated, not solved. "),
      `At points that it was not shown, the emulator misses ${missed} % of the variance.`,
    ),
    h(
      "p.note",
      "Each curve shows the metric along one input, with the others where they stand. All share one scale.",
    ),
  ];
}

function control(input, column, move) {
  if (input.low === null) {
    const choices = input.values.map((value, at) => [
      at,
      typeof value === "object" ? JSON.stringify(value) : String(value),
    ]);
    const at = input.values.findIndex(
      (value) => JSON.stringify(value) === JSON.stringify(input.value),
    );
    return {
      element: menu(column.label, at, [["", choices]], (at) => move(input.name, input.values[at])),
      show() {},
    };
  }
  const { low, high } = input;
  const [picture, band, line, dot] = ["svg", "path", "path", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  const value = h("output", amount(column, input.value));
  const oninput = ({ target }) => {
    const step = 10 ** Math.floor(Math.log10((high - low) / STEPS));
    const moved = Math.min(
      Math.max(
        Number(
          (Math.round((low + ((high - low) * target.value) / STEPS) / step) * step).toPrecision(12),
        ),
        low,
      ),
      high,
    );
    value.textContent = target.ariaValueText = amount(column, moved);
    move(input.name, moved);
  };
  const across = (at) => (100 * (at - low)) / (high - low);
  const slider = h("input", {
    type: "range",
    min: 0,
    max: STEPS,
    value: (across(input.value) * STEPS) / 100,
    ariaLabel: column.label,
    oninput,
  });
  Object.entries({ viewBox: "0 0 100 100", preserveAspectRatio: "none" }).forEach((pair) =>
    picture.setAttribute(...pair),
  );
  picture.append(band, line, dot);

  function show({ curve, value: at }, predicted, least, most) {
    const place = (at, value) =>
      `${across(at)},${100 - (100 * (value - least)) / (most - least || 1)}`;
    const known = curve.filter((each) => each.value !== null);
    const through = (key) => known.map((each) => place(each.at, each[key]));
    band.setAttribute(
      "d",
      known.length ? `M${[...through("low"), ...through("high").reverse()].join("L")}Z` : "",
    );
    line.setAttribute("d", known.length ? `M${through("value").join("L")}` : "");
    dot.setAttribute("d", predicted === null ? "" : `M${place(at, predicted)}h0`);
  }

  const title = h(
    "div.bar",
    h(
      "span",
      { title: column.description },
      column.label,
      " ",
      !column.is_share && h("span.note", column.unit),
    ),
    value,
  );
  const ends = h(
    "div.bar.note",
    h("span", amount(column, low)),
    h("span.push", amount(column, high)),
  );
  return { element: h("div.slider", title, picture, slider, ends), show };
}
