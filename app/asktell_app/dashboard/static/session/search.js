// The search itself: what the algorithm has learnt so far.

import { Chart } from "../charts/chart.js";
import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { brief, sentence } from "../lib/format.js";
import { badge, card, facts } from "../lib/widgets.js";
import { isRecord, panelsOf } from "./panels.js";

/** The single numbers and words of a state, by their path. Lists are left to the figures. */
function scalars(state, path = "") {
  return Object.entries(state).flatMap(([name, value]) => {
    if (isRecord(value)) return scalars(value, `${path}${name} `);
    return Array.isArray(value) || value === null || value === "" ? [] : [[sentence(path + name).replace(/^Acos /, "ACoS "), brief(value, 4)]];
  });
}

function partAtWork({ active, reason, parts }) {
  const names = Array.isArray(parts) ? parts.map((part) => part?.name ?? part) : Object.keys(parts ?? {});
  const part = (name) => badge(name === active ? "active" : "idle", name === active ? `${name}: at work` : name);
  return [h("div.row", [...new Set([...names, active])].map(part)), reason && h("p", sentence(String(reason)))];
}

export function searchTab({ session, signal }) {
  const [top, figures] = [h("div"), h("div.halves.panels")];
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
    return { element, draw: () => chart.draw(figure) };
  }

  async function refresh() {
    const { algorithm, generations, parameters, state } = await get(`${sessionPath(session.id)}/state`, { signal });
    const { active, reason, parts, state: inner, ...own } = state;
    const named = { ...own, ...(isRecord(inner) && inner) };
    const placed = panelsOf(named, parameters).map(place);
    top.hidden = !active;
    patch(top, active && card(`What ${algorithm} is doing`, null, partAtWork({ active, reason, parts })));
    const rest = facts(scalars({ algorithm, generation: generations, ...named }));
    patch(figures, placed.map(({ element }) => element), card("State", null, h("div.columns", rest)));
    await Promise.all(placed.map(({ draw }) => draw()));
  }

  return { element: h("div.stack", top, figures), refresh };
}
