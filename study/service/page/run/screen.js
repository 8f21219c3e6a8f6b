// The Run screen: choose a study to start from, change and check it, and follow its run.
import { link } from "../address.js";
import { get, session } from "../api.js";
import { fill, h } from "../dom.js";
import { editor } from "./editor.js";
import { runProgress } from "./progress.js";

export async function runScreen(root, { id, bundled, earlier }, signal) {
  if (id) return runProgress(root, id, signal);
  if (!session.may_run)
    return fill(
      root,
      h(
        "div.card.empty",
        h("h2", "This token only reads"),
        h("p.note", "Sign in with the other one to start runs."),
      ),
    );
  if (bundled || earlier) return editor(root, bundled ? { study: bundled } : { earlier }, signal);

  const [studies, examples] = await Promise.all([get("studies"), get("bundled")]);
  const cards = (kind, each) =>
    h(
      "div.choices",
      each.map(({ name, description }) =>
        h(
          "a.card",
          { href: link("run", { [kind]: name }) },
          h("strong", name),
          h("p.note", description),
        ),
      ),
    );
  const stored = studies.filter((each) => each.created);
  fill(
    root,
    h(
      "div.heading",
      h(
        "div",
        h("h1", "New run"),
        h(
          "p.note",
          "Start from a study, then change it and bring your own files. Only what is new gets solved.",
        ),
      ),
    ),
    h(
      "div.stack",
      stored.length > 0 && [h("h2", "From an earlier study"), cards("earlier", stored)],
      h("h2", "From a bundled study"),
      cards("bundled", examples),
    ),
  );
}
