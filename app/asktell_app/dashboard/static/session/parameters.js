// How the value depends on the parameters.

import { Chart, drawInTurn } from "../charts/chart.js";
import { parallelFigure, plotted, sliceFigure, trialsOf } from "../charts/parameters.js";
import { Scale } from "../charts/scale.js";
import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count, parametersOf } from "../lib/format.js";
import { select } from "../lib/forms.js";
import { latest } from "../lib/live.js";
import { card, empty, scrolling, toggle } from "../lib/widgets.js";
import { objectiveChooser } from "./objective-chooser.js";

const WINDOW = 12;
const SAMPLE = 400;
const AXIS_WIDTH = 84;

function windowChooser(total, onchange) {
  const starts = Array.from({ length: Math.ceil(total / WINDOW) }, (_, i) => i * WINDOW);
  const labels = starts.map((start) => [
    start,
    `Parameters ${start + 1}–${Math.min(start + WINDOW, total)} of ${total}`,
  ]);
  return select(Object.fromEntries(labels), {
    "aria-label": "Parameters shown",
    hidden: total <= WINDOW,
    onchange,
  });
}

export function parametersTab({ session, signal }) {
  const parameters = parametersOf(session);
  const offset = windowChooser(parameters.length, () => reload());
  const objective = objectiveChooser(session, () => reload());
  const share = toggle("Trials shown", { "1.0": "All", 0.25: "Best 25 %", 0.1: "Best 10 %" }, draw);
  const scale = new Scale(draw);
  const parallel = new Chart("Parallel coordinates: one line for each trial", ".tall");
  const slices = parameters
    .slice(0, WINDOW)
    .map(() => new Chart("The value against one parameter", ".low"));
  const note = h("p.muted.small");
  const nothing = h("div.card", { hidden: true }, empty("No results yet."));
  const hint = (text) => h("span.muted.small", text);
  const plots = h(
    "div.stack",
    card(
      "Each parameter against the value",
      [objective.element, share, scale.element],
      h(
        "div.multiples",
        slices.map((chart) => chart.element),
      ),
      note,
    ),
    card(
      "Parallel coordinates",
      hint("Stronger lines are better trials; green is the best"),
      scrolling("Parallel coordinates", parallel.element),
    ),
  );
  let loaded;

  async function draw() {
    if (!loaded) return;
    const { history, direction } = loaded;
    const shown = loaded.shown.map(plotted);
    plots.hidden = !history.results;
    nothing.hidden = !plots.hidden;
    if (plots.hidden) return;
    const trials = trialsOf(history, shown, direction, Number(share.value));
    scale.fit(history.sample.values);
    const sampled =
      history.sample.ids.length < history.results &&
      `A sample of ${count(history.sample.ids.length)} of the ${count(history.results)} results. `;
    const legend = "Later trials are stronger; ★ is the best, ◇ infeasible and × failed. ";
    patch(note, legend, sampled, scale.note(trials.map((trial) => trial.value)));
    parallel.element.style.minWidth = `${AXIS_WIDTH * (shown.length + 1)}px`;
    slices.forEach((chart, i) => (chart.element.hidden = i >= shown.length));
    await drawInTurn([
      ...shown.map((parameter, i) => [
        slices[i],
        (colours) => sliceFigure(trials, parameter, i, scale, colours),
      ]),
      [parallel, (colours) => parallelFigure(trials, shown, scale, colours)],
    ]);
  }

  async function load() {
    const first = Number(offset.value);
    const query = { limit: SAMPLE, parameter_offset: first, parameter_count: WINDOW };
    const { direction } = objective.chosen();
    query.objective = objective.name();
    const history = await get(`${sessionPath(session.id)}/history`, { query, signal });
    return { history, direction, shown: parameters.slice(first, first + WINDOW) };
  }

  const reload = latest(load, (answer) => ((loaded = answer), draw()));
  return {
    element: h("div.stack", !offset.hidden && h("div", offset), nothing, plots),
    refresh: reload,
  };
}
