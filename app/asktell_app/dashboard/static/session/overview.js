// The first tab: progress, the best point, workers and trials.

import { Chart } from "../charts/chart.js";
import { progressFigure } from "../charts/progress.js";
import { Scale } from "../charts/scale.js";
import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { brief, count, labelOf, objectivesOf, plural, valuesOf } from "../lib/format.js";
import { latest } from "../lib/live.js";
import { card, copyPoint, empty, pointFacts, toggle } from "../lib/widgets.js";
import { curvesCard } from "./curves.js";
import { frontCards } from "./front.js";
import { trialsCard } from "./trials.js";
import { workersCard } from "./workers.js";

export function overviewTab(context) {
  const { objectives, early_stopping: stopping } = context.session;
  const parts = [
    ...(objectives?.length > 1 ? frontCards(context) : [progressCard(context)]),
    ...(stopping ? [curvesCard(context)] : []),
    workersCard(context),
    trialsCard(context),
  ];
  const [progress, ...tables] = parts.map((part) => part.element);
  const best = h("div.card", { role: "region", "aria-label": "Best parameters" });
  return {
    element: h("div.stack", h("div.split", progress, best), tables),
    glance(session) {
      patch(best, bestPoint(session));
      for (const part of parts) part.glance?.();
    },
    refresh: (session) => Promise.all(parts.map((part) => part.refresh(session))),
  };
}

function bestPoint(session) {
  const { best, recommendation } = session;
  const section = (title, point, note) => [
    h("header.row.apart", h("h2", title), copyPoint(session, point)),
    note && h("p.muted.small", note),
    pointFacts(session, point),
  ];
  if (recommendation) {
    const { standard_error: error, measurements } = recommendation;
    const [first, ...others] = valuesOf(recommendation).map((value) => brief(value));
    const mean = [`${first}${error == null ? "" : ` ± ${brief(error, 2)}`}`, ...others].join(", ");
    const note = `Mean ${mean} over ${plural(measurements, "measurement")}. The best single value may be luck.`;
    return section("Recommended point", recommendation, note);
  }
  if (best)
    return section(
      "Best parameters",
      best,
      !best.feasible && "No result is feasible yet. This one comes nearest.",
    );
  return [h("h2", "Best parameters"), empty("No trial has a value yet.")];
}

function progressCard({ session, signal }) {
  const chart = new Chart("Values and the best so far, over evaluations", ".tall");
  const scale = new Scale(draw);
  const content = toggle("Results shown", { all: "All values", best: "Best only" }, draw);
  const note = h("p.muted.small");
  const title = labelOf(objectivesOf(session)[0]);
  let history;

  function draw() {
    if (!history) return;
    const { sample, improvements, results } = history;
    const all = content.value === "all";
    const values = all ? sample.values : improvements.values;
    scale.fit([...sample.values, ...improvements.values]);
    const thinned = all && sample.ids.length < results;
    const thinning = `Every improvement, and a sample of ${count(sample.ids.length)} of the ${count(results)} results. `;
    patch(note, thinned && thinning, scale.note(values));
    if (!results) return chart.say("Results will appear here as they are told.");
    return chart.draw((colours) =>
      progressFigure(history, { all, scale, target: session.target, title }, colours),
    );
  }

  const load = () => get(`${sessionPath(session.id)}/history`, { signal });
  return {
    element: card("Progress", [content, scale.element], chart.element, note),
    refresh: latest(load, (answer) => ((history = answer), draw())),
  };
}
