// A draft of a study: YAML, and the form's changes that lie over it as overrides.
import { link } from "../address.js";
import { post } from "../api.js";
import { fill, h, problems, refill, tabs, waiting } from "../dom.js";
import { launchCard } from "./dry_run.js";
import { parameterForm } from "./form.js";
import { uploadButton } from "./upload.js";

/** By where they started, so that a look at another screen loses nothing. */
const drafts = new Map();
const TEXTS = ["name", "description", "currency"];

class Draft {
  changes = new Map();

  constructor(form) {
    Object.assign(this, { form, text: form.yaml });
  }

  /** An empty field takes its key back to the default. */
  request() {
    // An override displaces all that lies below its key, so the fields there are sent again.
    const below = this.form.fields.filter(
      ({ key, value }) =>
        value && [...this.changes.keys()].some((changed) => key.startsWith(`${changed}.`)),
    );
    const all = new Map([
      ...this.changes,
      ...below.map(({ key, value }) => [key, this.changes.get(key) ?? value]),
    ]);
    const overrides = [...all].map(([key, value]) =>
      value || TEXTS.includes(key) ? `${key}=${value}` : `~${key}`,
    );
    return { yaml: this.changes.size ? this.form.yaml : this.text, overrides };
  }

  /** Text that was typed keeps its comments, until the form changes it. */
  async settle() {
    if (!this.changes.size && !this.isTyped) return;
    this.form = await post("forms", this.request());
    if (this.changes.size) this.text = this.form.yaml;
    this.changes.clear();
    this.isTyped = false;
  }
}

export async function editor(root, source, signal) {
  fill(root, waiting("Loading the study"));
  const key = JSON.stringify(source);
  if (!drafts.has(key)) drafts.set(key, new Draft(await post("forms", source)));
  const draft = drafts.get(key);
  const [bar, body, trouble] = [h("div.bar"), h("div"), h("div")];
  let mode = draft.isTyped ? "yaml" : "form";

  async function settle(then) {
    fill(trouble, waiting("Loading the study"));
    try {
      await draft.settle();
      fill(trouble);
      await then();
      show();
    } catch (error) {
      fill(trouble, problems(error));
    }
  }

  function change(key, value) {
    draft.changes.set(key, value.trim());
    launch.outdate();
  }

  function show() {
    const restart = h(
      "button.quiet.push",
      {
        onclick: () => (
          drafts.delete(key),
          editor(root, source, signal).catch((error) => fill(root, problems(error)))
        ),
      },
      "Undo all changes",
    );
    refill(
      bar,
      tabs({ form: "Form", yaml: "YAML" }, mode, (chosen) => settle(() => (mode = chosen))),
      restart,
    );
    fill(body, mode === "form" ? parameterForm(draft, change) : yamlEditor());
  }

  function yamlEditor() {
    const oninput = () => {
      Object.assign(draft, { text: area.value, isTyped: true });
      launch.outdate();
    };
    const area = h("textarea.code", {
      value: draft.text,
      rows: 22,
      spellcheck: false,
      ariaLabel: "The study as YAML",
      oninput,
    });
    const insert = (path) => {
      area.focus();
      area.setRangeText(path, area.selectionStart, area.selectionEnd, "end");
      oninput();
    };
    return [
      area,
      h(
        "div.bar",
        uploadButton("Upload files", insert),
        h("span.note", "Their path is put where the cursor is."),
      ),
    ];
  }

  const launch = launchCard(draft, {
    answer: (key, value) =>
      settle(async () => (change(key, value), mode === "yaml" && (await draft.settle()))),
    started: (id) => {
      drafts.delete(key);
      if (!signal.aborted) location.hash = link("run", { id });
    },
  });
  const from = h(
    "p.note",
    "From ",
    h("code", source.study ?? source.earlier),
    ". ",
    h("a", { href: link("run") }, "Start from another"),
  );
  fill(
    root,
    h("div.heading", h("div", h("h1", "New run", h("span.tag", draft.form.model)), from)),
    h("div.beside.wide", h("section.card", bar, trouble, body), launch.element),
  );
  show();
}
