// Calls the service. The token is kept for this origin alone, and is sent only as a header.

const TOKEN = `wattsweep token ${location.pathname}`;
const PAUSE_MS = 1500;

export const session = {};

export function keepToken(token) {
  if (token) localStorage.setItem(TOKEN, token.trim());
  else localStorage.removeItem(TOKEN);
}

export const hasToken = () => Boolean(localStorage.getItem(TOKEN));

async function call(path, { query = {}, body, accept = "application/json", signal } = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  const token = (localStorage.getItem(TOKEN) ?? "").replace(/[^!-~]/g, "");
  const headers = { Authorization: `Bearer ${token}`, Accept: accept };
  if (body && !(body instanceof FormData)) {
    [body, headers["Content-Type"]] = [JSON.stringify(body), "application/json"];
  }
  const url = `api/${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
  const reply = await fetch(url, { method: body ? "POST" : "GET", headers, body, signal }).catch(
    () => {
      throw { problems: [signal?.aborted ? "Cancelled." : "The service does not answer."] };
    },
  );
  if (reply.ok) return reply;
  if (reply.status === 401) dispatchEvent(new Event("refused"));
  const unexplained = { problems: [`The service failed (${reply.status}). Its log says why.`] };
  throw { status: reply.status, ...(await reply.json().catch(() => unexplained)) };
}

export const get = async (path, query) => (await call(path, { query })).json();

export const post = async (path, body, signal) => (await call(path, { body, signal })).json();

export async function download(path, options, name) {
  const reply = await call(path, options);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await reply.blob());
  link.download =
    name ?? decodeURIComponent(reply.headers.get("Content-Disposition").split('"')[1]);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Calls `look` until the screen is left or it returns true. A slow answer is asked for less often. */
export async function follow(signal, look) {
  while (!signal.aborted) {
    const start = performance.now();
    let isOffline = false;
    try {
      if (!document.hidden && (await look())) return;
    } catch (error) {
      if (!error.problems) throw error;
      isOffline = !error.status || error.status > 500;
    } finally {
      document.getElementById("offline").hidden = !isOffline;
    }
    await new Promise((resume) =>
      setTimeout(resume, Math.max(PAUSE_MS, 3 * (performance.now() - start))),
    );
  }
}

/** Calls that come while `work` runs are answered by one more run of it. */
export function oneAtATime(work) {
  let [running, isDue] = [null, false];
  return () => {
    isDue = true;
    return (running ??= (async () => {
      try {
        while (isDue) {
          isDue = false;
          await work();
        }
      } finally {
        running = null;
      }
    })());
  };
}
