// Which figures a search's state gives. Each panel looks for its names and is absent without them.

import { extent } from "../charts/scale.js";
import { barsFigure, covarianceFigure, slotsFigure, spreadFigure } from "../charts/search.js";
import { brief, count, plural } from "../lib/format.js";

const MOST_COVARIANCE_ROWS = 100;
const MOST_BARS = 16;

export const isRecord = (value) => value?.constructor === Object;
const isList = (value, length) =>
  Array.isArray(value) && value.length > 0 && value.length === (length ?? value.length);
const panel = (title, note, figure, given) => ({
  title,
  note,
  figure: (colours) => figure(given, colours),
});

function aroundMean(names, mean, sigma, point) {
  const [low, high] = [-1, 1].map((side) => mean.map((centre, i) => centre + side * sigma[i]));
  const labels = { centre: "Mean", interval: "± 1 σ", point: "Elite" };
  return { names, centre: mean, low, high, point: isList(point, names.length) && point, labels };
}

function probabilityVector({ probability_vector: vector, elite }, names) {
  if (!isList(vector?.mean, names.length) || !isList(vector.sigma, names.length)) return;
  const [least, most] = extent(vector.sigma).map((sigma) => brief(sigma, 2));
  const sigma = least === most ? least : `${least} to ${most}`;
  const note = `The distribution that stands in for a population. σ is ${sigma} times each parameter's range.`;
  return panel(
    "Probability vector",
    note,
    spreadFigure,
    aroundMean(names, vector.mean, vector.sigma, elite),
  );
}

function distribution({ mean, deviations }, names) {
  if (!isList(mean, names.length) || !isList(deviations, names.length)) return;
  const note = "Where new points are drawn, within each parameter's range.";
  return panel("Search distribution", note, spreadFigure, aroundMean(names, mean, deviations));
}

function population({ population: members, fitness }, names) {
  if (!isList(members) || !isList(members[0], names.length)) return;
  const columns = names.map((_, i) => Float64Array.from(members, (member) => member[i]).sort());
  const [low, centre, high] = [0, members.length >> 1, members.length - 1].map((place) =>
    columns.map((column) => column[place]),
  );
  const fittest =
    isList(fitness, members.length) &&
    fitness.reduce((best, value, i) => (value < fitness[best] ? i : best), 0);
  const labels = { centre: "Median", interval: "All members", point: "Best member" };
  const note = `${plural(members.length, "member")}, within each parameter's range.`;
  return panel("Population", note, spreadFigure, {
    names,
    centre,
    low,
    high,
    point: members[fittest],
    labels,
  });
}

function memories({ memories: found }) {
  const lists = [
    ["F", found?.f],
    ["CR", found?.cr],
  ].map(([name, values]) => [name, [values ?? []].flat(2)]);
  const held = lists.filter(([, values]) => values.length);
  if (!held.length) return;
  const [title, note] = [
    "F and CR memories",
    "The scale factors (F) and crossover rates (CR) that new trials start from.",
  ];
  if (held.some(([, values]) => values.length > 1)) {
    return panel(title, note, slotsFigure, { series: Object.fromEntries(held), slot: "Slot" });
  }
  const series = { Memory: held.map(([, values]) => values[0]) };
  return panel(title, note, barsFigure, {
    labels: held.map(([name]) => name),
    series,
    range: [0, 1],
  });
}

function strategies({ strategies: chances }) {
  if (!isRecord(chances)) return;
  const given = {
    labels: Object.keys(chances),
    series: { Chance: Object.values(chances) },
    range: [0, 1],
  };
  return panel(
    "Mutation strategies",
    "The chance that each makes the next trial.",
    barsFigure,
    given,
  );
}

function operators({ csm }) {
  if (!isList(csm?.operators) || !isList(csm.picks, csm.operators.length)) return;
  const series = {
    Picked: csm.picks,
    ...(isList(csm.successes, csm.picks.length) && { Improved: csm.successes }),
  };
  const note = "How often the surrogate chose each operator's candidate, and how often that paid.";
  return panel("Operators that CSM picks", note, barsFigure, { labels: csm.operators, series });
}

function eigenShare({ acos }) {
  if (typeof acos?.eigen_share !== "number" || !isList(acos.probabilities)) return;
  const note = `${brief(100 * acos.eigen_share, 3)} % on average. Each member's chance of moving in the eigen basis, not along the parameters.`;
  const given = { series: { Chance: acos.probabilities }, slot: "Member", level: acos.eigen_share };
  return panel("Eigen-basis share of ACoS", note, slotsFigure, given);
}

function covariancePanel(title, covariance, names) {
  if (names.length < 2 || !isList(covariance, names.length) || !isList(covariance[0], names.length))
    return;
  const cut =
    names.length > MOST_COVARIANCE_ROWS
      ? ` The first ${MOST_COVARIANCE_ROWS} of ${count(names.length)}.`
      : "";
  const note = `Which parameters move together, coloured by correlation.${cut}`;
  return panel(title, note, covarianceFigure, {
    names: names.slice(0, MOST_COVARIANCE_ROWS),
    covariance,
  });
}

function lengthScales({ length_scales: scales }, names) {
  if (!isList(scales, names.length)) return;
  const shortest = names
    .map((_, i) => i)
    .sort((a, b) => scales[a] - scales[b])
    .slice(0, MOST_BARS);
  const given = {
    labels: shortest.map((i) => names[i]),
    series: { Length: shortest.map((i) => scales[i]) },
  };
  return panel(
    "Length scales of the model",
    "The shorter, the faster the value changes with that parameter.",
    barsFigure,
    given,
  );
}

const PANELS = [
  probabilityVector,
  distribution,
  population,
  memories,
  strategies,
  operators,
  eigenShare,
  (state, names) => covariancePanel("Covariance of ACoS", state.acos?.covariance, names),
  (state, names) => covariancePanel("Covariance", state.covariance, names),
  lengthScales,
];

/** Each is `{title, note, figure(colours)}`. */
export const panelsOf = (state, names) => PANELS.map((find) => find(state, names)).filter(Boolean);
