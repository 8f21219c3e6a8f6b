// Signs in, and shows the screen that the address names.
import { current, remember } from "./address.js";
import { get, hasToken, keepToken, session } from "./api.js";
import { discardCharts } from "./charts.js";
import { fill, h, problems } from "./dom.js";
import { exploreScreen } from "./explore/screen.js";
import { runScreen } from "./run/screen.js";
import { sqlScreen } from "./sql.js";
import { studiesScreen } from "./studies.js";

const SCREENS = { studies: studiesScreen, explore: exploreScreen, sql: sqlScreen, run: runScreen };
const [main, nav] = ["main", "nav"].map((tag) => document.querySelector(tag));
let leaving = new AbortController();

function clear() {
  leaving.abort();
  leaving = new AbortController();
  discardCharts(main);
  document.querySelector(".toast")?.remove();
  return fill(main, h("div.screen")).firstChild;
}

async function show() {
  const token = current().view.token ?? new URLSearchParams(location.search).get("token");
  if (token) {
    keepToken(token);
    remember({ token: null });
  }
  if (!hasToken()) return askForToken();
  const [root, { signal }, { screen, view }] = [clear(), leaving, current()];
  try {
    if (token || !session.store) Object.assign(session, await get("session"));
    showSession(screen);
    await (Object.hasOwn(SCREENS, screen) ? SCREENS[screen] : studiesScreen)(root, view, signal);
  } catch (error) {
    fill(root, problems(error));
    if (!error.problems) throw error;
  }
}

function showSession(screen) {
  nav.hidden = false;
  for (const each of nav.children) each.ariaCurrent = each.hash === `#/${screen}` ? "page" : null;
  nav.lastElementChild.hidden = !session.may_run;
  document.title = `${nav.querySelector("[aria-current]")?.text ?? "Studies"} · wattsweep`;
  const signOut = h(
    "button.quiet",
    { onclick: () => (keepToken(null), askForToken()) },
    "Sign out",
  );
  fill(
    document.getElementById("session"),
    h("span", session.store),
    !session.may_run && h("span.badge", "read only"),
    signOut,
  );
}

function askForToken() {
  const wasRefused = hasToken();
  const field = h("input", { type: "password", required: true, autocomplete: "off" });
  const onsubmit = (event) => {
    event.preventDefault();
    keepToken(field.value.split("token=").at(-1));
    show();
  };
  [nav.hidden, session.store] = [true, null];
  fill(document.getElementById("session"));
  fill(
    clear(),
    h(
      "form.card.sign-in",
      { onsubmit },
      h("h1", "Sign in"),
      h("p.note", "Paste the link that ", h("code", "wattsweep serve"), " printed, or its token."),
      wasRefused &&
        problems(
          "The service does not know that token. It makes new ones at each start, unless they are set.",
        ),
      h("label.stacked", "Token", field),
      h("button.primary", "Sign in"),
    ),
  );
  field.focus();
}

addEventListener("refused", askForToken);
addEventListener("hashchange", () => {
  main.focus();
  scrollTo(0, 0);
  show();
});
show();
