// The search itself: what the algorithm has learnt so far.

import { Chart, drawInTurn } from "../charts/chart.js";
import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { brief, count, NONE, sentence } from "../lib/format.js";
import { badge, card, facts, scrolling, table } from "../lib/widgets.js";
import { isRecord, panelsOf } from "./panels.js";

/** The single numbers and words of a state, by their path. Lists are left to the figures. */
function scalars(state, path = "") {
  return Object.entries(state).flatMap(([name, value]) => {
    if (isRecord(value)) return scalars(value, `${path}${name} `);
    // A fitness is a rank among results, and would be mistaken for a value.
    const dull = Array.isArray(value) || value === null || value === "" || name.endsWith("fitness");
    return dull ? [] : [[sentence(path + name).replace(/^Acos /, "ACoS "), brief(value, 4)]];
  });
}

function partsCard({ active, reason, parts }, { algorithm, direction }) {
  const sign = direction === "maximize" ? -1 : 1; // the search always minimises
  const columns = [
    ["Part", ({ name }) => [name, " ", name === active && badge("active", "at work")]],
    [
      "Evaluations",
      (part) => (part.evaluations == null ? NONE : count(part.evaluations)),
      ".number",
    ],
    ["Best value", (part) => (part.best == null ? NONE : brief(sign * part.best)), ".number"],
  ];
  const rows = Array.isArray(parts) ? parts : [{ name: active }];
  const why = reason && h("p.muted.small", sentence(reason));
  const element = card(
    `Parts of ${algorithm.name}`,
    null,
    why,
    scrolling("Parts", table(columns, rows)),
  );
  element.dataset.key = "parts";
  return element;
}

export function searchTab({ session, signal }) {
  const figures = h("div.halves.panels");
  const shown = new Map();

  function place({ title, note, figure }) {
    if (!shown.has(title)) {
      const [chart, caption] = [new Chart(title), h("p.muted.small")];
      const element = card(title, null, caption, chart.element);
      element.dataset.key = title;
      shown.set(title, { chart, caption, element });
    }
    const { chart, caption, element } = shown.get(title);
    patch(caption, note);
    return { element, chart, figure };
  }

  async function refresh() {
    const { algorithm, generations, parameters, state } = await get(
      `${sessionPath(session.id)}/state`,
      { signal },
    );
    const { active, reason, parts, state: inner, ...own } = state;
    const named = { ...own, ...(isRecord(inner) && inner) };
    const placed = panelsOf(named, parameters).map(place);
    const rest = facts(scalars({ algorithm, generation: generations, ...named }));
    patch(
      figures,
      active && partsCard(state, session),
      placed.map(({ element }) => element),
      card("State", null, h("div.columns", rest)),
    );
    await drawInTurn(placed.map(({ chart, figure }) => [chart, figure]));
  }

  return { element: figures, refresh };
}
