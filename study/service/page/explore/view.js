// What the explorer shows: the choices in the address, and defaults for those that it lacks.
import { parsed } from "../address.js";

const MOST_INPUT_AXES = 6;
const MOST_FACETS = 12;
export const UNMATCHED = "#d5dae1";

export class View {
  constructor(about, address, onchange) {
    Object.assign(this, { address, onchange });
    this.describe(about);
  }

  /** A running study gains values, and with its first result, columns. */
  describe(about) {
    this.about = about;
    const varies = (each) => each.least !== each.most;
    const swept = about.columns.filter((each) => each.is_input);
    this.inputs = swept.some(varies) ? swept.filter(varies) : swept;
    this.metrics = about.columns.filter((each) => !each.is_input && each.is_number);
    this.labels = about.columns.filter((each) => !each.is_input && !each.is_number && each.values);
    const headline = about.headline.map((name) => this.column(name));
    this.headline = headline.length ? headline : this.metrics.slice(0, 4);
    this.leading = [
      ...new Set([
        ...this.headline.slice(0, 1),
        ...this.headline.filter(varies),
        ...this.headline,
        ...this.metrics.filter(varies),
        ...this.metrics,
      ]),
    ];
  }

  change(changes) {
    Object.assign(this.address, changes);
    this.onchange(changes);
  }

  column = (name) => this.about.columns.find((each) => each.name === name);

  choices = (columns) => columns.map((each) => [each.name, each.label]);

  get tab() {
    return this.address.tab || "chart";
  }

  get y() {
    return this.column(this.address.y) ?? this.leading[0];
  }

  get metric() {
    return this.metrics.includes(this.y) ? this.y : this.leading[0];
  }

  /** By default the number with the most values. */
  get x() {
    const steps = (each) => (each.is_number ? (each.values?.length ?? Infinity) : 0);
    return (
      this.column(this.address.x) ??
      this.column(this.about.strongest) ??
      this.inputs.toSorted((a, b) => steps(b) - steps(a))[0] ??
      this.leading[1] ??
      this.y
    );
  }

  get colour() {
    const usual =
      this.inputs.find((each) => each !== this.x && each.colours) ??
      (this.inputs.length > 1 ? this.y : undefined);
    return "colour" in this.address ? this.column(this.address.colour) : usual;
  }

  get facet() {
    const usual = this.inputs.find(
      (each) => each !== this.x && each !== this.colour && each.values?.length <= 4,
    );
    const facet = "facet" in this.address ? this.column(this.address.facet) : usual;
    return this.facets.includes(facet) ? facet : undefined;
  }

  get facets() {
    return [...this.inputs, ...this.labels].filter((each) => each.values?.length <= MOST_FACETS);
  }

  /** Two of [min or max, column]. By default the second is in another unit than the first. */
  get aims() {
    const unit = (each) => each.unit.split("/")[0];
    const second =
      this.leading.find((each) => unit(each) !== unit(this.leading[0])) ?? this.leading[1];
    const aims = [this.leading[0], second].map((usual, at) => {
      const given = this.address[`aim${at + 1}`] ?? "";
      const column = this.column(given.slice(4));
      return column?.is_number
        ? [given.startsWith("max") ? "max" : "min", column]
        : [usual?.more_is_better ? "max" : "min", usual];
    });
    return aims.every(([, column]) => column) ? aims : null;
  }

  get filters() {
    const isSound = ([name, kept]) => kept && this.column(name)?.is_number === !Array.isArray(kept);
    return Object.fromEntries(Object.entries(parsed(this.address.filters)).filter(isSound));
  }

  filter(name, kept) {
    this.change({ filters: JSON.stringify({ ...this.filters, [name]: kept }), page: null });
  }

  /** Of the parallel coordinates. One with a filter is always among them. */
  get axes() {
    const inputs = this.inputs.slice(0, MOST_INPUT_AXES);
    const usual = [...inputs, this.y, ...this.leading.slice(0, inputs.length > 3 ? 1 : 3)];
    const chosen = this.address.axes
      ? Object.values(parsed(this.address.axes)).map(this.column)
      : usual;
    const all = [...new Set([...chosen, ...Object.keys(this.filters).map(this.column)])];
    return all.filter((each) => each && (each.is_number || each.values));
  }

  get listed() {
    return [...new Set([...this.inputs, this.y, ...this.headline])].filter(Boolean);
  }

  question() {
    const aims = this.tab === "pareto" ? this.aims : null;
    const needed = [
      ...this.listed,
      ...this.axes,
      this.x,
      this.colour,
      this.facet,
      ...(aims ?? []).map(([, column]) => column),
    ];
    const sort = this.address.sort === "status" ? "status" : this.column(this.address.sort)?.name;
    return {
      study: this.about.name,
      columns: needed.filter(Boolean).map((each) => each.name),
      filters: this.filters,
      sort,
      descending: Boolean(this.address.descending),
      page: Math.max(Number.parseInt(this.address.page) || 0, 0),
      pareto: aims?.map(([aim, column]) => `${aim}:${column.name}`),
    };
  }

  colourOf(row, by = this.colour) {
    const { ramp } = this.about;
    const value = by && row[by.name];
    if (!by || value === null) return by ? UNMATCHED : ramp[ramp.length >> 1];
    if (by.colours) return by.colours[by.values.indexOf(value)] ?? UNMATCHED;
    return ramp[Math.round(placeOf(by, value) * (ramp.length - 1))];
  }

  /** A second scenario is compared with the one that is pinned. */
  open(id) {
    const [scenario, { pinned }] = [id.slice(0, 12), this.address];
    this.change(
      pinned && pinned !== scenario
        ? { scenario: pinned, other: scenario, pinned: null }
        : { scenario, other: null },
    );
  }
}

/** From 0 at a column's least value, or its first, to 1. */
export function placeOf(column, value) {
  const [at, span] = column.is_number
    ? [value - column.least, column.most - column.least]
    : [column.values?.indexOf(value) ?? 0, (column.values?.length ?? 1) - 1];
  return span ? Math.min(Math.max(at / span, 0), 1) : 0.5;
}
