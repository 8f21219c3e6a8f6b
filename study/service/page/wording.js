// Numbers and times as a reader would write them.

const digits = (most, more) =>
  new Intl.NumberFormat("en", { maximumSignificantDigits: most, signDisplay: "negative", ...more });
const [plain, compact] = [digits(4), digits(3, { notation: "compact" })];

export const count = (number) => number.toLocaleString("en");

export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export function number(value) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e15)) return value.toExponential(1);
  if (Number.isInteger(value) && size < 1e4) return String(value);
  return (size >= 1e6 ? compact : plain).format(value);
}

/** A value of one of the explorer's columns. */
export function amount(column, value) {
  if (typeof value !== "number") return value ?? "";
  const isNoise = Math.abs(value) < 1e-7 * Math.max(-column.least, column.most);
  const shown = isNoise && !column.is_input ? 0 : value;
  return column.is_share
    ? `${number(Number((100 * shown).toFixed(Math.abs(shown) < 0.01 ? 4 : 2)))}\u00a0%`
    : number(shown);
}

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The store's times are in UTC, whether they say so or not. */
export const moment = (stamp) => new Date(/Z|[+-]\d\d:\d\d$/.test(stamp) ? stamp : `${stamp}Z`);

export const when = (stamp) =>
  moment(stamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export function pace({ per_minute: rate, seconds_left: left }) {
  const parts = [
    left != null && `about ${duration(left)} left`,
    rate != null && `${digits(2).format(rate)} a minute`,
  ];
  return parts.filter(Boolean).join(" · ");
}
