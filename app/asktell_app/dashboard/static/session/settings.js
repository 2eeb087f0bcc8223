// What the session was created with.

import { h, patch } from "../lib/dom.js";
import { count, duration, moment, NONE, parametersOf, plural } from "../lib/format.js";
import { card, clipped, facts, scrolling, table } from "../lib/widgets.js";

const MOST_ROWS = 500;

const yesNo = (value) => (value ? "yes" : "no");

function range({ choices, low, high, log, step }) {
  if (choices) return h("span.clip", { title: choices.join(", ") }, choices.map(String).join(", "));
  if (low === high) return `fixed at ${low}`;
  return `${low} to ${high}${log ? ", log scale" : ""}${step ? `, step ${step}` : ""}`;
}

function sessionFacts(session) {
  return facts([
    ["Id", h("code", session.id)],
    ["Created", moment(session.created_at)],
    ["Direction", session.direction],
    ["Budget", count(session.budget)],
    ["Target", session.target ?? NONE],
    ["Seed", session.seed],
    ["Lease", duration(session.lease_seconds)],
    ["Noisy", yesNo(session.noisy)],
    ["Synchronous", yesNo(session.synchronous)],
    ["Distinct points", yesNo(session.distinct)],
    ["Start points", count(session.start_points.length)],
  ]);
}

function algorithmFacts({ name, options, csm, acos }) {
  const listed = (prefix, values) =>
    Object.entries(values || {}).map(([option, value]) => [
      prefix + option,
      h("code", JSON.stringify(value)),
    ]);
  return facts([
    ["Name", name],
    ...listed("", options),
    ...listed("csm.", csm),
    ...listed("acos.", acos),
  ]);
}

export function settingsTab({ session }) {
  const parameters = parametersOf(session);
  const columns = [
    ["Name", (p) => clipped(p.name)],
    ["Type", (p) => p.type],
    ["Range", range],
  ];
  const size = `${parameters.length > MOST_ROWS ? `The first ${MOST_ROWS} of ` : ""}${plural(parameters.length, "parameter")}`;
  const space = scrolling("Parameters", table(columns, parameters.slice(0, MOST_ROWS)), ".bounded");
  const general = h("div");
  const left = h(
    "div.stack",
    card("Session", null, general),
    card("Search space", h("span.muted.small", size), space),
  );
  return {
    element: h("div.halves", left, card("Algorithm", null, algorithmFacts(session.algorithm))),
    glance: (now) => patch(general, sessionFacts(now)),
  };
}
