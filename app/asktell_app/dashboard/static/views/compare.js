// Several sessions on one plot.

import { Chart, SERIES } from "../charts/chart.js";
import { bestSoFar, evaluationsAxis } from "../charts/progress.js";
import { Scale } from "../charts/scale.js";
import { get, getSession, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { plural, titleOf } from "../lib/format.js";
import { poll } from "../lib/live.js";
import { card } from "../lib/widgets.js";
import { SESSION_COLUMNS, sessionTable } from "./sessions.js";

const DASHES = ["solid", "dash", "dashdot"];

export function compareView(references, signal) {
  document.title = "Compare · asktell";
  const chart = new Chart("The best value so far of each session", ".tall");
  const scale = new Scale(draw);
  const list = h("div");
  const notes = h("p.muted.small");
  const runs = new Map();
  let watched = [...new Set(references)];
  let missing = 0;

  const colourOf = (reference) => SERIES[references.indexOf(reference) % SERIES.length];
  const shown = () => watched.map((reference) => runs.get(reference));

  /** Whether the session has changed. */
  async function load(reference) {
    try {
      const session = await getSession(reference, signal);
      if (session.updated_at === runs.get(reference)?.session.updated_at) return false;
      const history = await get(`${sessionPath(session.id)}/history`, {
        query: { limit: 0 },
        signal,
      });
      runs.set(reference, { reference, session, history });
    } catch (error) {
      if (error.status !== 404) throw error;
      watched = watched.filter((other) => other !== reference);
      missing += 1;
    }
    return true;
  }

  function draw() {
    const values = shown().flatMap((run) => run?.history.improvements.values ?? []);
    scale.fit(values);
    patch(
      notes,
      missing > 0 && `${plural(missing, "session")} could not be found. `,
      shown().some((run) => run?.session.objectives?.length > 1) &&
        "Of several objectives, only the first is plotted. ",
      scale.note(values),
    );
    return chart.draw((colours) => ({
      data: shown()
        .filter(Boolean)
        .flatMap(({ reference, session, history }) => {
          const dash =
            DASHES[Math.floor(references.indexOf(reference) / SERIES.length) % DASHES.length];
          return bestSoFar(
            history,
            { color: colours[colourOf(reference)], dash },
            titleOf(session),
          );
        }),
      layout: {
        showlegend: true,
        xaxis: evaluationsAxis(Math.max(0, ...shown().map((run) => run?.history.last_id ?? 0))),
        yaxis: scale.axis("Best value"),
      },
    }));
  }

  function swatch(session) {
    const mark = h("span.swatch");
    mark.style.background = `var(--${colourOf(shown().find((run) => run.session === session).reference)})`;
    return mark;
  }

  poll(signal, async () => {
    const changes = await Promise.all(watched.map(load));
    const columns = [[h("span.unseen", "Colour"), swatch], ...SESSION_COLUMNS];
    patch(
      list,
      watched.length > 0 &&
        sessionTable(
          columns,
          shown().map((run) => run.session),
        ),
    );
    if (changes.includes(true)) await draw();
  });

  const heading = h("div", h("a.small", { href: "#/" }, "← Sessions"), h("h1", "Compare"));
  return {
    element: h(
      "div.stack",
      heading,
      card("Best so far", scale.element, chart.element, notes),
      list,
    ),
  };
}
