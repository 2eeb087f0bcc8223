// The paged table of trials, and one trial in full.

import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { brief, duration, moment, NONE, parametersOf, secondsBetween } from "../lib/format.js";
import { dialog, select } from "../lib/forms.js";
import { latest } from "../lib/live.js";
import {
  badge,
  button,
  card,
  clipped,
  copyPoint,
  empty,
  facts,
  pager,
  pointFacts,
  scrolling,
  table,
} from "../lib/widgets.js";

const PAGE = 15;
const PARAMETER_COLUMNS = 6;
const STATES = { "": "All states", completed: "Completed", failed: "Failed", pending: "Pending" };

function badges(session, trial) {
  const state = trial.feasible === false ? "infeasible" : trial.state;
  return [
    badge(state),
    trial.observed && [" ", badge("observed")],
    trial.id === session.best?.id && [" ", badge("best")],
  ];
}

const timeTaken = ({ asked_at: from, told_at: to }) =>
  from && to ? duration(secondsBetween(from, to)) : NONE;

function columns(session, trials) {
  const open = (trial) =>
    button(String(trial.id), () => showTrial(session, trial), {
      style: ".link",
      "aria-label": `Trial ${trial.id}`,
    });
  const parameters = parametersOf(session).slice(0, PARAMETER_COLUMNS);
  const optional = (heading, textOf) =>
    trials.some(textOf) && [heading, (trial) => clipped(textOf(trial) ?? "")];
  return [
    ["Trial", open],
    ["State", (trial) => badges(session, trial)],
    [
      "Value",
      (trial) => (trial.value === null ? NONE : h("strong", brief(trial.value))),
      ".number",
    ],
    ...parameters.map(({ name }, i) => [
      clipped(name),
      (trial) => clipped(brief(trial.x[i], 4)),
      ".number",
    ]),
    ["Took", timeTaken, ".number"],
    optional("Worker", (trial) => trial.worker),
    optional("Message", (trial) => trial.message),
  ].filter(Boolean);
}

function showTrial(session, trial) {
  const block = (title, text) =>
    text && h("div.stack.tight", h("strong", title), scrolling(title, h("pre", text), ".bounded"));
  const summary = facts(
    [
      ["State", badges(session, trial)],
      ["Value", trial.value !== null && h("code", String(trial.value))],
      ["Constraints", trial.constraints?.join(", ")],
      ["Worker", trial.worker],
      ["Handed out", trial.asked_at && moment(trial.asked_at)],
      ["Told", trial.told_at && moment(trial.told_at)],
      ["Lease runs out", trial.lease_expires_at && moment(trial.lease_expires_at)],
    ].filter(([, value]) => value),
  );
  const body = [
    summary,
    block("Message", trial.message),
    block("Metadata", trial.metadata && JSON.stringify(trial.metadata, null, 2)),
    h(
      "div.stack.tight",
      h("div.row.apart", h("strong", "Parameters"), copyPoint(session, trial.x)),
      pointFacts(session, trial.x),
    ),
  ];
  dialog({ title: `Trial ${trial.id}`, body, style: ".wide" });
}

export function trialsCard({ session, signal }) {
  const body = h("div");
  const pages = pager(() => reload());
  const state = select(STATES, { "aria-label": "Filter by state", onchange: pages.restart });
  const total = parametersOf(session).length;
  const note =
    total > PARAMETER_COLUMNS && h("span.muted.small", `Open a trial for all ${total} parameters`);

  function load() {
    const query = { order: "newest", limit: PAGE, after: pages.after(), state: state.value };
    return get(`${sessionPath(session.id)}/trials`, { query, signal });
  }

  const reload = latest(load, ({ trials, next }) => {
    const rows =
      trials.length > 0 &&
      scrolling(
        "Trials",
        table(columns(session, trials), trials, (trial) => trial.id),
      );
    patch(body, rows || empty(`No ${state.value} trials.`));
    pages.show(next);
  });

  return {
    element: card("Trials", [note, state], body, pages.element),
    refresh: (now) => ((session = now), reload()),
  };
}
