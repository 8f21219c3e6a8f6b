// Builds elements. Text is only ever set as text, so nothing that a user wrote becomes markup.

/** h("a.button", {href, onclick}, "Label"). Children that are null or false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (name === "style") Object.assign(made.style, value);
      else if (name === "list" || name === "role") made.setAttribute(name, value);
      else if (value !== undefined) made[name] = value;
    }
  }
  return fill(made, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

/** Like fill, and the keyboard stays on the control with the same name. */
export function refill(element, ...children) {
  const name = element.contains(document.activeElement) && document.activeElement.name;
  fill(element, children);
  if (name) element.querySelector(`[name="${CSS.escape(name)}"]`)?.focus({ preventScroll: true });
}

export const problems = (error) =>
  h(
    "div.problems",
    { role: "alert" },
    (error.problems ?? [String(error)]).map((each) => h("p", each)),
  );

export const waiting = (text) => h("p.waiting", { role: "status" }, text);

export const badge = (state) => h(`span.badge.${state}`, state);

/** Shows that it waits, and then what `make` gives or why it failed. The latest call wins. */
export async function load(element, text, make) {
  const note = waiting(text);
  fill(element, note);
  const content = await make().catch(problems);
  if (element.contains(note)) fill(element, content);
}

/** A button that is busy while its action runs, and says beside itself if that failed. */
export function action(selector, label, act, properties = {}) {
  const button = h(selector, { type: "button", name: label, ...properties }, label);
  button.onclick = async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    await act().catch(toast);
    button.ariaBusy = null;
  };
  return button;
}

export function toast(error) {
  document.querySelector(".toast")?.remove();
  const note = h(
    "div.toast",
    problems(error),
    h("button", { onclick: () => note.remove() }, "Close"),
  );
  document.body.append(note);
}

/** `groups` is [[heading, [[value, label], ...]], ...]. A group with no heading stands bare. */
export function menu(label, value, groups, onchange) {
  const options = (pairs) => pairs.map(([key, text]) => h("option", { value: key }, text));
  const select = h(
    "select",
    { name: label, onchange: () => onchange(select.value) },
    groups
      .filter(([, pairs]) => pairs.length)
      .map(([heading, pairs]) =>
        heading ? h("optgroup", { label: heading }, options(pairs)) : options(pairs),
      ),
  );
  select.value = value ?? "";
  return h("label.menu", h("span", label), select);
}

export function tabs(labels, current, onchange) {
  const buttons = Object.entries(labels).map(([key, label]) =>
    h(
      "button",
      {
        type: "button",
        name: `tab ${key}`,
        ariaPressed: key === current,
        onclick: () => onchange(key),
      },
      label,
    ),
  );
  return h("div.tabs", buttons);
}

/** The columns from `keys` on hold numbers. */
export function table(head, rows, keys = head.length) {
  const cells = (tag, row) => row.map((cell, at) => h(at < keys ? tag : `${tag}.number`, cell));
  const body = h(
    "tbody",
    rows.map((row) => h("tr", cells("td", row))),
  );
  return h(
    "div.scroll",
    h("table", head.some(Boolean) && h("thead", h("tr", cells("th", head))), body),
  );
}
