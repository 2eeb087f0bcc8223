// Values over evaluations.

import { brief, shorten } from "../lib/format.js";
import { axisTitle, plain, translucent } from "./chart.js";

export const MARKS = { infeasible: "diamond-open", failed: "x-thin" };

/** Keeps a level axis below the plot even when the strip of failed trials is all there is. */
export const AT_THE_FOOT = { anchor: "free", position: 0 };

/** A history's lists as one object for each result. */
export const rowsOf = ({ ids, values, feasible }) =>
  ids.map((id, i) => ({ id, value: values[i], feasible: feasible[i] }));

export const describe = ({ id, value, feasible }) =>
  `Trial ${id}<br>${value === null ? "failed" : `${brief(value)}`}${feasible === false ? " (infeasible)" : ""}`;

/** The coordinates and hover texts of a trace. */
export const points = (rows, x, y, text = describe) => ({
  x: rows.map(x),
  y: rows.map(y),
  text: rows.map(text),
  hoverinfo: "text",
});

export const evaluationsAxis = (lastId) => ({
  title: axisTitle("Evaluations"),
  type: "linear",
  tickformat: ",d",
  dtick: lastId < 8 ? 1 : undefined,
  showgrid: false,
  showline: true,
  ...AT_THE_FOOT,
});

/** A step line to the last result. It is dotted while the best result is still infeasible. */
export function bestSoFar(history, line, title) {
  const rows = rowsOf(history.improvements);
  const name = title ? plain(shorten(title, 30)) : "Best so far";
  const text = (row) => (title ? `${plain(title)}<br>` : "") + describe(row);

  function steps(part, end, style) {
    const trace = points(
      part,
      (row) => row.id,
      (row) => row.value,
      text,
    );
    const [x, y] = [
      [...trace.x, end],
      [...trace.y, trace.y.at(-1)],
    ];
    const mode = end === trace.x[0] ? "markers" : "lines";
    return {
      ...trace,
      name,
      x,
      y,
      text: [...trace.text, trace.text.at(-1)],
      mode,
      marker: { color: line.color },
      line: { shape: "hv", width: 2.2, ...line, ...style },
    };
  }

  const [feasible, infeasible] = [true, false].map((wanted) =>
    rows.filter((row) => row.feasible === wanted),
  );
  return [
    infeasible.length > 0 && {
      ...steps(infeasible, feasible[0]?.id ?? history.last_id, { dash: "dot" }),
      showlegend: !feasible.length,
    },
    feasible.length > 0 && steps(feasible, history.last_id),
  ].filter(Boolean);
}

/** The value axis, with a strip above it for failed trials, which have no value. */
export function valueAxes(axis, withFailures) {
  if (!withFailures) return { yaxis: axis };
  return {
    yaxis: { ...axis, domain: [0, 0.92] },
    yaxis2: { domain: [0.94, 1], range: [-1, 1], visible: false, fixedrange: true },
  };
}

export const failedMarker = (colours) => ({
  symbol: MARKS.failed,
  size: 6,
  line: { color: colours.bad, width: 1.3 },
});

export function progressFigure(history, { all, scale, target, title }, colours) {
  const rows = all ? rowsOf(history.sample) : [];
  const size = rows.length < 100 ? 7 : 5;

  function dots(name, feasible, marker, yaxis = "y") {
    const part = rows.filter((row) => row.feasible === feasible);
    return (
      part.length > 0 && {
        ...points(
          part,
          (row) => row.id,
          (row) => row.value ?? 0,
        ),
        name,
        mode: "markers",
        marker,
        yaxis,
      }
    );
  }

  const failed = dots("Failed", null, failedMarker(colours), "y2");
  const aim = { color: colours.good, dash: "dash", width: 1.2 };
  const data = [
    dots("Value", true, { size, color: translucent(colours.dot, 0.7) }),
    dots("Infeasible", false, { size: size + 1, symbol: MARKS.infeasible, color: colours.warn }),
    failed,
    ...bestSoFar(history, { color: colours.accent }),
    target !== null && {
      x: [1, history.last_id],
      y: [target, target],
      name: "Target",
      mode: "lines",
      hoverinfo: "skip",
      line: aim,
    },
  ];
  const layout = {
    showlegend: true,
    xaxis: evaluationsAxis(history.last_id),
    ...valueAxes(scale.axis(plain(shorten(title, 40))), failed),
  };
  return { data: data.filter(Boolean), layout };
}
