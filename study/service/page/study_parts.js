// What several screens show of a study.
import { download } from "./api.js";
import { action, h } from "./dom.js";

export const failedOf = (study) => (study.failed ?? 0) + (study.limit ?? 0);

export const noOptimumOf = (study) =>
  failedOf(study) + (study.infeasible ?? 0) + (study.unbounded ?? 0);

/** `parts` is [[kind, count], ...], of `total`. */
export function progressBar(parts, total) {
  const done = parts.reduce((sum, [, count]) => sum + count, 0);
  const pieces = parts.map(
    ([kind, count]) =>
      count > 0 && h(`span.${kind}`, { style: { width: `${(100 * count) / total}%` } }),
  );
  return h(
    "div.progress",
    { role: "progressbar", ariaLabel: "Scenarios done", ariaValueNow: done, ariaValueMax: total },
    pieces,
  );
}

export const downloads = (study) =>
  Object.entries({ report: "Report", workbook: "Workbook" }).map(([path, label]) =>
    action("button.download", label, () => download(path, { query: { study } }), {
      name: `${path} ${study}`,
    }),
  );
