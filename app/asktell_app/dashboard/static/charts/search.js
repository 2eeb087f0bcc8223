// Figures of a search's own state. Points are in the unit cube.

import { brief, shorten } from "../lib/format.js";
import { axisTitle, plain, translucent } from "./chart.js";
import { extent } from "./scale.js";

const MOST_BARS = 60;
const MOST_LABELS = 20;

const clamp = (value) => Math.min(1, Math.max(0, value));

function namedAxis(names, most = MOST_LABELS) {
  const every = Math.ceil(names.length / most);
  const tickvals = names.map((_, i) => i).filter((i) => i % every === 0);
  const ticktext = tickvals.map((i) => plain(shorten(names[i], 14)));
  return { type: "linear", tickvals, ticktext, showgrid: false, range: [-0.5, names.length - 0.5] };
}

/** A centre and an interval for each parameter. `labels` name the two, and the optional `point`. */
export function spreadFigure({ names, centre, low, high, point, labels }, colours) {
  const x = names.map((_, i) => i);
  const [bottom, top] = [low.map(clamp), high.map(clamp)];
  const text = x.map(
    (i) =>
      `${plain(names[i])}<br>${brief(centre[i], 4)}<br>${brief(low[i], 4)} to ${brief(high[i], 4)}`,
  );
  const shade = translucent(colours.accent, 0.3);
  const interval = { x, name: labels.interval, hoverinfo: "skip" };
  const middle = { x, y: centre, text, hoverinfo: "text", name: labels.centre };
  const few = names.length <= MOST_BARS;
  const data = few
    ? [
        {
          ...interval,
          type: "bar",
          base: bottom,
          y: top.map((end, i) => end - bottom[i]),
          width: 0.55,
          marker: { color: shade },
        },
        {
          ...middle,
          mode: "markers",
          marker: { color: colours.accent, size: 7 },
          cliponaxis: false,
        },
      ]
    : [
        {
          ...interval,
          x: [...x, ...x.toReversed()],
          y: [...top, ...bottom.toReversed()],
          mode: "none",
          fill: "toself",
          fillcolor: shade,
        },
        { ...middle, mode: "lines", line: { color: colours.accent, width: 1 } },
      ];
  if (point && few) {
    const marker = { symbol: "circle-open", size: 11, color: colours.good, line: { width: 1.5 } };
    data.push({
      x,
      y: point,
      name: labels.point,
      mode: "markers",
      marker,
      hoverinfo: "skip",
      cliponaxis: false,
    });
  }
  const yaxis = {
    range: [0, 1],
    tickvals: [0, 0.25, 0.5, 0.75, 1],
    ticktext: ["low", "", "middle", "", "high"],
  };
  return {
    data,
    layout: {
      showlegend: true,
      xaxis: namedAxis(names, names.length > MOST_LABELS ? 8 : MOST_LABELS),
      yaxis,
    },
  };
}

/** Level bars. `series` is `{name: values}`, with a value for each label. */
export function barsFigure({ labels, series, range, tickformat }, colours) {
  const data = Object.entries(series).map(([name, x], i) => ({
    type: "bar",
    orientation: "h",
    name,
    x,
    y: labels.map((_, place) => place),
    text: x.map((value) => brief(value, 3)),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
    marker: { color: [colours.accent, colours.good][i] },
  }));
  const ticktext = labels.map((label) => plain(shorten(label, 30)));
  const yaxis = {
    tickvals: labels.map((_, i) => i),
    ticktext,
    range: [labels.length - 0.5, -0.5],
    showgrid: false,
  };
  const margin = { l: 20, r: 48, t: 8, b: 24 };
  return {
    data,
    layout: {
      showlegend: data.length > 1,
      margin,
      bargap: labels.length < 4 ? 0.7 : 0.4,
      xaxis: { range, tickformat, rangemode: "nonnegative" },
      yaxis,
    },
  };
}

/** Values between 0 and 1 by slot. `series` is `{name: values}`. */
export function slotsFigure({ series, slot, level }, colours) {
  const longest = Math.max(...Object.values(series).map((values) => values.length));
  const data = Object.entries(series).map(([name, y], i) => ({
    name,
    x: y.map((_, place) => place + 1),
    y,
    text: y.map((value, place) => `${slot} ${place + 1}<br>${name} ${brief(value, 3)}`),
    hoverinfo: "text",
    ...(longest <= 12 ? { type: "bar" } : { mode: "markers", cliponaxis: false }),
    marker: { color: [colours.accent, colours.warn][i], symbol: ["circle", "diamond"][i] },
  }));
  const line = { color: colours.text, width: 1, dash: "dash" };
  const shapes =
    level == null
      ? []
      : [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line }];
  const top = Math.max(1, extent(Object.values(series).flat())[1]);
  const xaxis = { title: axisTitle(slot), showgrid: false, dtick: longest <= 12 ? 1 : undefined };
  return {
    data,
    layout: { showlegend: data.length > 1, shapes, xaxis, yaxis: { range: [0, top] } },
  };
}

/** Coloured by correlation, as the variances of a converging search differ by many magnitudes. */
export function covarianceFigure({ names, covariance }, colours) {
  const deviation = names.map((_, i) => Math.sqrt(covariance[i][i]));
  const cells = (cell) => names.map((_, i) => names.map((_, j) => cell(i, j)));
  const z = cells((i, j) => covariance[i][j] / deviation[i] / deviation[j] || 0);
  const text = cells(
    (i, j) =>
      `${plain(names[i])} and ${plain(names[j])}<br>Correlation ${z[i][j].toFixed(2)}<br>Covariance ${brief(covariance[i][j], 3)}`,
  );
  const colorscale = [
    [0, colours.bad],
    [0.5, colours.surface],
    [1, colours.accent],
  ];
  const colorbar = { thickness: 10, outlinewidth: 0, tickvals: [-1, 0, 1] };
  const axis = { ...namedAxis(names, MOST_LABELS / 2), ticks: "" };
  const gap = names.length > MOST_LABELS ? 0.01 : 1; // without one, it is drawn with an inline style
  const data = [
    {
      type: "heatmap",
      z,
      text,
      hoverinfo: "text",
      zmin: -1,
      zmax: 1,
      xgap: gap,
      ygap: gap,
      colorscale,
      colorbar,
    },
  ];
  return { data, layout: { xaxis: axis, yaxis: { ...axis, range: axis.range.toReversed() } } };
}
