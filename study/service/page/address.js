// The address holds the screen and its view, as in #/explore?study=a&x=target, so it can be sent on.

export function link(screen, view = {}) {
  const given = Object.entries(view).filter(([, value]) => value && value !== "{}");
  return `#/${screen}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export function current() {
  const [, screen = "studies", query] = location.hash.match(/^#?(?:\/(\w+)\??)?(.*)$/s);
  return { screen, view: Object.fromEntries(new URLSearchParams(query)) };
}

/** Changes the address, and leaves the screen as it is. */
export function remember(changes) {
  const { screen, view } = current();
  history.replaceState(null, "", location.pathname + link(screen, { ...view, ...changes }));
}

/** A link that was cut short gives no values. */
export function parsed(text) {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}
