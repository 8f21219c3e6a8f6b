// Parallel coordinates, which run down the page: dragging along an axis filters every view.
import { fill, h, refill } from "../dom.js";
import { amount, count } from "../wording.js";
import { UNMATCHED, placeOf } from "./view.js";

const KEY_STEPS = 20;
const MOST_TICKS = 6;
const KEYS = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  Home: -Infinity,
  End: Infinity,
};

export function filterCard(view, signal) {
  const [canvas, axes, bar, chooser] = [h("canvas"), h("div.axes"), h("div.bar"), h("div.chooser")];
  const area = h("div.parallel", canvas, axes);
  const more = h("details", h("summary", "Choose the axes"), chooser);
  let [selection, drawn, built] = [null, [], ""];

  function paint() {
    const box = area.getBoundingClientRect();
    if (!selection || !box.width) return;
    [canvas.width, canvas.height] = [box.width, box.height].map((size) => size * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const tracks = drawn.map(({ column, track }) => [column, track.getBoundingClientRect()]);
    const { colour } = view;
    for (const [rows, colourOf] of [
      [selection.others, () => UNMATCHED],
      [selection.drawn, (row) => view.colourOf(row, colour)],
    ]) {
      pen.globalAlpha = Math.min(Math.max(4 / Math.sqrt(rows.length), 0.08), 0.75);
      pen.lineWidth = rows.length > 100 ? 1 : 1.5;
      for (const row of rows) {
        pen.strokeStyle = colourOf(row);
        pen.beginPath();
        for (const [column, track] of tracks) {
          const value = row[column.name];
          if (value != null)
            pen.lineTo(
              track.left - box.left + placeOf(column, value) * track.width,
              track.top - box.top + track.height / 2,
            );
        }
        pen.stroke();
      }
    }
  }

  function update(latest) {
    selection = latest;
    const shape = JSON.stringify(view.axes);
    if (shape !== built && !axes.querySelector(".dragged")) {
      [built, drawn] = [shape, view.axes.map((column) => axisOf(column, view))];
      refill(
        axes,
        drawn.map((each) => each.element),
      );
      refill(
        chooser,
        [...view.inputs, ...view.metrics, ...view.labels]
          .filter((each) => each.is_number || each.values)
          .map(box),
      );
    }
    for (const each of drawn) each.show();
    const isFiltered = Object.keys(view.filters).length > 0;
    const [matching, all] = [selection.matching, view.about.scenarios].map(count);
    const clear = h(
      "button.quiet.push",
      { name: "clear", onclick: () => view.change({ filters: null, page: null }) },
      "Clear filters",
    );
    const hint = h("span.note.push", "Drag along an axis to filter");
    refill(
      bar,
      h("h2", { role: "status" }, isFiltered ? `${matching} of ${all} match` : `All ${all}`),
      isFiltered ? clear : hint,
    );
    paint();
  }

  function box(column) {
    const onchange = ({ target }) => {
      const axes = target.checked
        ? [...view.axes, column]
        : view.axes.filter((each) => each !== column);
      const filters = { ...view.filters, [column.name]: undefined };
      view.change({
        axes: JSON.stringify(axes.map((each) => each.name)),
        filters: JSON.stringify(filters),
      });
    };
    return h(
      "label",
      h("input", {
        type: "checkbox",
        name: column.name,
        checked: view.axes.includes(column),
        onchange,
      }),
      column.label,
    );
  }

  const resizing = new ResizeObserver(paint);
  resizing.observe(area);
  signal.addEventListener("abort", () => resizing.disconnect());
  return { element: h("section.card.filters", bar, area, more), update };
}

/** Places along it go from 0 to 1. The two handles also move by the arrow keys. */
function axisOf(column, view) {
  const [brush, kept] = [h("div.brush"), h("span.kept")];
  const handles = ["least", "most"].map((end) =>
    h("button.handle", {
      type: "button",
      role: "slider",
      name: `${end} ${column.name}`,
      ariaLabel: `${column.label}, ${end}`,
      ariaValueMin: 0,
      ariaValueMax: 100,
    }),
  );
  const track = h("div.track", brush, handles);
  const stops = column.values?.map((value) => placeOf(column, value));
  const percent = (place) => `${100 * place}%`;
  let ends = [0, 1];

  function valueAt(place) {
    const span = column.most - column.least;
    const stop = stops?.findIndex((each) => Math.abs(each - place) < 1e-9) ?? -1;
    if (stop >= 0) return column.values[stop];
    const step = 10 ** Math.floor(Math.log10(span / 200));
    return span
      ? Number((Math.round((column.least + place * span) / step) * step).toPrecision(12))
      : column.least;
  }

  function set(from, to) {
    ends = [from, to].map((place) => Math.min(Math.max(place, 0), 1)).sort((a, b) => a - b);
    const [low, high] = ends;
    if (low === 0 && high === 1) view.filter(column.name, undefined);
    else if (column.is_number)
      view.filter(column.name, {
        low: low > 0 ? valueAt(low) : null,
        high: high < 1 ? valueAt(high) : null,
      });
    else
      view.filter(
        column.name,
        column.values.filter((_, at) => stops[at] >= low - 1e-9 && stops[at] <= high + 1e-9),
      );
    show();
  }

  function show() {
    const filter = view.filters[column.name];
    const values = Array.isArray(filter) ? [filter[0], filter.at(-1)] : [filter?.low, filter?.high];
    if (!track.classList.contains("dragged"))
      ends = values.map((value, at) => (value == null ? at : placeOf(column, value)));
    const [low, high] = values.map((value, at) =>
      amount(column, value ?? column.values?.at(-at) ?? [column.least, column.most][at]),
    );
    kept.textContent = !filter
      ? ""
      : Array.isArray(filter)
        ? filter.join(", ") || "none"
        : low === high
          ? low
          : `${low} to ${high}`;
    Object.assign(brush.style, { left: percent(ends[0]), right: percent(1 - ends[1]) });
    track.classList.toggle("filtered", Boolean(filter));
    handles.forEach((handle, at) => {
      handle.style.left = percent(ends[at]);
      [handle.ariaValueNow, handle.ariaValueText] = [Math.round(100 * ends[at]), [low, high][at]];
    });
  }

  track.onpointerdown = (down) => {
    const { left, width } = track.getBoundingClientRect();
    const placeAt = (event) => (event.clientX - left) / width;
    const [start, before, held] = [placeAt(down), ends, handles.indexOf(down.target)];
    const slides = down.target === brush && track.classList.contains("filtered");
    track.setPointerCapture(down.pointerId);
    track.onpointermove = (move) => {
      if (Math.abs(move.clientX - down.clientX) < 3 && !track.classList.contains("dragged")) return;
      track.classList.add("dragged");
      const shift = Math.min(Math.max(placeAt(move) - start, -before[0]), 1 - before[1]);
      if (slides) set(before[0] + shift, before[1] + shift);
      else set(held < 0 ? start : before[1 - held], placeAt(move));
    };
    track.onlostpointercapture = () => {
      const wasClick = !track.classList.contains("dragged");
      track.onpointermove = null;
      track.classList.remove("dragged");
      if (wasClick && held < 0) set(0, 1);
    };
  };

  handles.forEach((handle, at) => {
    handle.onkeydown = (event) => {
      const way = KEYS[event.key];
      if (!way) return;
      event.preventDefault();
      const beyond = stops?.filter((stop) => (stop - ends[at]) * Math.sign(way) > 1e-9);
      const next =
        beyond && Number.isFinite(way)
          ? (beyond.at(way > 0 ? 0 : -1) ?? ends[at])
          : ends[at] + way / KEY_STEPS;
      set(at ? Math.max(next, ends[0]) : Math.min(next, ends[1]), ends[1 - at]);
    };
  });

  const title = h(
    "div.title",
    h(
      "span",
      { title: column.description },
      column.label,
      !column.is_share && h("small", column.unit),
    ),
    kept,
  );
  return {
    column,
    track,
    show,
    element: h(column.is_input ? "div.axis" : "div.axis.metric", title, track, ticksOf(column)),
  };
}

/** Those that would run into their neighbour are left out. */
function ticksOf(column) {
  const isListed = column.values && (column.colours || !column.is_number);
  const values = isListed ? column.values : [...new Set([column.least, column.most])];
  const gap = 1 / (MOST_TICKS + 1);
  const ticks = [];
  for (const value of values) {
    const place = placeOf(column, value);
    if (!ticks.length || place === 1 || (place - ticks.at(-1).place >= gap && 1 - place >= gap))
      ticks.push({ place, text: amount(column, value) });
  }
  const tick = ({ place, text }) => {
    const style = {
      left: `${100 * place}%`,
      translate: place === 0 ? "0" : place === 1 ? "-100%" : "-50%",
      maxWidth: `${Math.min(90 / ticks.length, 48)}%`,
    };
    return h("span", { style, title: text }, text);
  };
  return fill(h("div.ticks"), ticks.map(tick));
}
