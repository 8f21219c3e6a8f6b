// The dry run, with its doubts as questions to answer, and the button that starts the run.
import { post, session } from "../api.js";
import { action, fill, h, problems, table, waiting } from "../dom.js";
import { count, counted } from "../wording.js";

export function launchCard(draft, { answer, started }) {
  const outcome = h("div.stack.outcome");
  const owner = h("input", {
    value: localStorage.getItem("owner") ?? session.user,
    maxLength: 100,
    onchange: () => localStorage.setItem("owner", owner.value),
  });
  const [replace, again] = [0, 1].map(() => h("input", { type: "checkbox", onchange: outdate }));
  const request = () => ({
    ...draft.request(),
    owner: owner.value,
    replace: replace.checked,
    again: again.checked,
  });
  let latest = 0;

  async function ask(path, text, then) {
    const [own, asked] = [++latest, request()];
    outcome.classList.remove("outdated");
    fill(outcome, waiting(text));
    const found = await post(path, asked).catch((refusal) => refusal);
    if (then && found.id) return then(found.id);
    if (own !== latest) return;
    fill(
      outcome,
      report(found, async (key, value) => (await answer(key, value), check())),
    );
    if (JSON.stringify(asked) !== JSON.stringify(request())) outdate();
  }

  const check = () => ask("dry-runs", "Reading the files and checking every scenario");

  function outdate() {
    outcome.classList.add("outdated");
  }

  const where =
    session.cluster === "local" ? "the service's cores" : `the cluster at ${session.cluster}`;
  const element = h(
    "aside.card.sticky.stack",
    h(
      "div.bar",
      h("h2", "Check and start"),
      h(
        "div.actions.push",
        action("button", "Dry run", check),
        action("button.primary", "Start", () => ask("runs", "Checking, then starting", started)),
      ),
    ),
    h("div.bar", h("label.inline", "Run as", owner), h("span.note", `on ${where}`)),
    h(
      "details",
      h("summary", "More options"),
      h(
        "label.tick",
        replace,
        "Replace a study of this name that is running, or is another person's",
      ),
      h("label.tick", again, "Solve afresh what is stored"),
    ),
    outcome,
  );
  check();
  return { element, outdate };
}

function report(
  { problems: all, doubts = [], readings = [], warnings = [], points, scenarios, stored, steps },
  answer,
) {
  const rest = all.filter((each) => !doubts.some((doubt) => doubt.problem === each));
  const tile = (label, value) => h("div", h("dt", label), h("dd", count(value)));
  const keys = [...new Set(points?.flatMap(Object.keys))].sort(
    (a, b) => (a === "stored") - (b === "stored"),
  );
  return [
    rest.length > 0 &&
      problems({
        problems: rest.map((each) =>
          each.replace(
            "add --replace (in Python, replace=True)",
            "choose to replace it under More options",
          ),
        ),
      }),
    doubts.map((doubt) => question(doubt, answer)),
    points &&
      h(
        "dl.tiles.three",
        tile("Scenarios", scenarios),
        tile("Stored already", stored),
        tile("To solve", scenarios - stored),
      ),
    steps > 0 && h("p.note", `And ${counted(steps, "shared step")} to solve, on which they build.`),
    warnings.map((each) => h("p.message.warning", each)),
    readings.length > 0 &&
      h(
        "section",
        h("h3", "How each file was read"),
        h(
          "ul.readings",
          readings.map((each) => reading(each)),
        ),
      ),
    points &&
      h(
        "details",
        h(
          "summary",
          points.length < scenarios
            ? `The first ${count(points.length)} scenarios`
            : "The scenarios",
        ),
        table(
          keys,
          points.map((point) => keys.map((key) => point[key] ?? "")),
        ),
      ),
  ];
}

function reading(line) {
  const [, file = "", rest = line] = line.match(/^([^:]+):(.*)$/s) ?? [];
  return h("li", h("strong", file), rest);
}

function question({ cause, key, choices, hint }, answer) {
  const typed = h("input.code", {
    placeholder: choices.length ? "another value" : hint,
    ariaLabel: key,
    required: true,
  });
  const onsubmit = (event) => (event.preventDefault(), answer(key, typed.value));
  return h(
    "form.doubt",
    { onsubmit },
    h("p", cause),
    h("p.note", "Set ", h("code", key.replace(/^model\./, "")), hint && ` (${hint})`, " to"),
    h(
      "div.actions",
      choices.map((value) => action("button", value, () => answer(key, value))),
      typed,
      h("button", "Set"),
    ),
  );
}
