// Signing in, and choosing the view that the address names.

import { ApiError, get, hasToken, useToken } from "./lib/api.js";
import { h } from "./lib/dom.js";
import { startTheme } from "./lib/theme.js";
import { button, toast } from "./lib/widgets.js";
import { compareView } from "./views/compare.js";
import { sessionView } from "./views/session.js";
import { sessionsView } from "./views/sessions.js";
import { signInView } from "./views/sign-in.js";

const main = document.querySelector("main");
const signOut = document.getElementById("sign-out");

let access = null;
let showing = null;

/** Show what `build(signal)` returns: `{element, open?}`. The signal ends when the view does. */
function show(key, build) {
  if (showing?.key !== key) {
    showing?.ending.abort();
    document.querySelector("dialog")?.close();
    const ending = new AbortController();
    const first = !showing;
    showing = { key, ending, view: build(ending.signal) };
    main.replaceChildren(showing.view.element);
    if (!first) scrollTo(0, 0);
    (main.querySelector("[autofocus]") ?? (first ? null : main))?.focus({ preventScroll: true });
  }
  return showing.view;
}

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function route() {
  if (!access) return;
  const [page, ...rest] = location.hash.split("/").slice(1).map(decoded);
  const reference = access.session ?? (page === "sessions" && rest[0]);
  if (reference)
    show(`session ${reference}`, (signal) => sessionView(reference, access, signal)).open(rest[1]);
  else if (page === "compare" && rest[0])
    show(location.hash, (signal) => compareView(rest.filter(Boolean), signal));
  else show("sessions", (signal) => sessionsView(access, signal));
}

function enter(granted) {
  access = granted;
  signOut.hidden = !granted || !hasToken();
  const identity = signOut.hidden ? "" : `Project ${granted.project} · ${granted.role} token`;
  document.getElementById("identity").textContent = identity;
  if (granted) route();
  else show("sign-in", () => signInView(enter));
}

function leave() {
  useToken(null);
  enter(null);
}

async function start() {
  if (document.documentElement.dataset.token === "required" && !hasToken()) return leave();
  try {
    enter(await get("access"));
  } catch (error) {
    if (error.status === 401) return;
    const again = button("Try again", () => location.reload());
    show("refused", () => ({ element: h("div.card.alone", h("p.error", error.message), again) }));
  }
}

signOut.onclick = leave;
addEventListener("unauthorized", leave);
addEventListener("hashchange", route);
addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof ApiError) toast(event.reason.message);
  if (event.reason instanceof ApiError || event.reason?.name === "AbortError")
    event.preventDefault();
});
startTheme(document.getElementById("theme"));
start();
