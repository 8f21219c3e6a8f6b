// A field for each of the model's parameters. It takes what would follow key= on the command line.
import { fill, h } from "../dom.js";
import { uploadButton } from "./upload.js";

export function parameterForm({ form, changes }, change) {
  const valueOf = (key, value) => changes.get(key) ?? value;
  const rowOf = (field, at) =>
    fieldRow(
      { ...field, value: valueOf(field.key, field.value) },
      at,
      form.designed.includes(field.key),
      change,
    );
  const rows = form.fields.map((field, at) => ({ ...field, element: rowOf(field, at) }));
  const isSet = (field) =>
    field.value || changes.has(field.key) || form.designed.includes(field.key);
  const [files, others] = [true, false].map((wanted) =>
    rows.filter((each) => !isSet(each) && Boolean(each.takes_files) === wanted),
  );
  const text = (key, label) =>
    h(
      "label.stacked",
      label,
      h("input", {
        value: valueOf(key, form[key]),
        oninput: ({ target }) => change(key, target.value),
      }),
    );
  const group = (title, fields, open) =>
    fields.length > 0 &&
    h(
      "details.group",
      { open },
      h("summary", title, h("span.note", fields.length)),
      fields.map((each) => each.element),
    );
  const groups = h(
    "div",
    group("Set in this study", rows.filter(isSet), true),
    group("Files", files, true),
    group("Other parameters", others, false),
  );

  const oninput = ({ target }) => {
    const wanted = target.value.toLowerCase();
    for (const { key, description, element } of rows)
      element.hidden = !`${key} ${description}`.toLowerCase().includes(wanted);
    for (const each of groups.children)
      Object.assign(each, { open: true, hidden: !each.querySelector(".field:not([hidden])") });
  };
  const sweeps = h(
    "span.note",
    "Several values sweep a parameter: ",
    h("code", "0.8, 0.9"),
    " or ",
    h("code", "range(0.8, 1, 0.05)"),
  );
  const search = h("input.push", {
    type: "search",
    placeholder: "Find a parameter",
    ariaLabel: "Find a parameter",
    oninput,
  });
  return [
    h(
      "div.naming",
      text("name", "Name"),
      text("description", "Question"),
      text("currency", "Currency"),
    ),
    h("div.bar", sweeps, search),
    groups,
  ];
}

const withCode = (text) => text.split("`").map((part, at) => (at % 2 ? h("code", part) : part));

function fieldRow(
  { key, value, type, unit, description, choices = [], takes_files, default: usual },
  at,
  isDesigned,
  change,
) {
  const [id, element] = [`field-${at}`, h("div.field")];
  const placeholder = isDesigned ? "varied by the design, which the YAML shows" : usual || "";
  const oninput = () => (change(key, input.value), element.classList.add("changed"));
  const input = h("input.code", {
    id,
    value,
    placeholder,
    disabled: isDesigned && !value,
    spellcheck: false,
    autocomplete: "off",
    oninput,
    title: type ?? "",
  });
  const showEnd = () => requestAnimationFrame(() => (input.scrollLeft = input.scrollWidth)); // a path's end tells it apart
  if (choices.length) input.setAttribute("list", `${id}-choices`);
  if (takes_files) (input.onblur = showEnd)();
  const upload = (path) => ((input.value = path), oninput(), showEnd());
  const name = key.replace(/^model\./, "");
  return fill(
    element,
    h("label", { htmlFor: id }, h("code", name), h("small", unit)),
    h(
      "div",
      h("div.entry", input, takes_files && uploadButton("Upload", upload, `Upload ${name}`)),
      h(
        "p.note",
        withCode(description ?? ""),
        choices.length > 0 && choices.length < 9 && h("span.choices-of", choices.join(" · ")),
      ),
      h(
        "datalist",
        { id: `${id}-choices` },
        choices.map((value) => h("option", { value })),
      ),
    ),
  );
}
