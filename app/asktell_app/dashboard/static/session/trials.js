// The paged table of trials.

import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import {
  brief,
  duration,
  isActive,
  labelOf,
  NONE,
  objectivesOf,
  parametersOf,
  secondsBetween,
  sentence,
  valuesOf,
} from "../lib/format.js";
import { select } from "../lib/forms.js";
import { latest } from "../lib/live.js";
import { button, card, clipped, empty, pager, scrolling, table } from "../lib/widgets.js";
import { badges, openTrial } from "./trial.js";

const PAGE = 15;
const PARAMETER_COLUMNS = 6;
const STATES = ["completed", "failed", "pending", "stopped", "skipped"];
const ORDERS = { newest: "Newest first", oldest: "Oldest first", best: "Best first" };

const timeTaken = ({ asked_at: from, told_at: to }) =>
  from && to ? duration(secondsBetween(from, to)) : NONE;

function valueCell(trial, i) {
  const counts = trial.state === "completed" && !trial.excluded && !trial.outside;
  return valuesOf(trial) ? h(counts ? "strong" : "span.muted", brief(valuesOf(trial)[i])) : NONE;
}

function columns(context, trials) {
  const { session } = context;
  const open = ({ id }) =>
    button(String(id), () => openTrial(context, id), {
      style: ".link",
      "aria-label": `Trial ${id}`,
    });
  const parameters = parametersOf(session).slice(0, PARAMETER_COLUMNS);
  const optional = (heading, textOf) =>
    trials.some(textOf) && [heading, (trial) => clipped(textOf(trial) ?? "")];
  return [
    ["Trial", open],
    ["State", (trial) => badges(session, trial)],
    ...objectivesOf(session).map((objective, i) => [
      clipped(labelOf(objective)),
      (trial) => valueCell(trial, i),
      ".number",
    ]),
    ...parameters.map((parameter, i) => [
      clipped(labelOf(parameter)),
      (trial) => (isActive(trial, parameter, i) ? clipped(brief(trial.x[i], 4)) : NONE),
      ".number",
    ]),
    ["Took", timeTaken, ".number"],
    optional("Worker", (trial) => trial.worker),
    optional("Message", (trial) => trial.message),
  ].filter(Boolean);
}

export function trialsCard(context) {
  const { signal } = context;
  const body = h("div");
  const pages = pager(() => reload());
  const states = { "": "All states", ...Object.fromEntries(STATES.map((s) => [s, sentence(s)])) };
  const state = select(states, { "aria-label": "Filter by state", onchange: pages.restart });
  const order = select(ORDERS, { "aria-label": "Sort trials", onchange: pages.restart });
  const total = parametersOf(context.session).length;
  const note =
    total > PARAMETER_COLUMNS && h("span.muted.small", `Open a trial for all ${total} parameters`);

  function load() {
    const query = { order: order.value, limit: PAGE, after: pages.after(), state: state.value };
    return get(`${sessionPath(context.session.id)}/trials`, { query, signal });
  }

  const reload = latest(load, ({ trials, next }) => {
    const rows =
      trials.length > 0 &&
      scrolling(
        "Trials",
        table(columns(context, trials), trials, (trial) => trial.id),
      );
    patch(body, rows || empty(`No ${state.value} trials.`));
    pages.show(next, order.value === "newest" ? undefined : ["Previous", "Next"]);
  });

  return {
    element: card("Trials", [note, order, state], body, pages.element),
    refresh: (session) => ((context = { ...context, session }), reload()),
  };
}
