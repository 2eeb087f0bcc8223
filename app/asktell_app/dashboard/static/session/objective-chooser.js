// Which objective a plot shows.

import { h } from "../lib/dom.js";
import { objectivesOf } from "../lib/format.js";

/** It is hidden unless there are more than `usual`. `name()` is for a request's `objective`. */
export function objectiveChooser(
  session,
  onchange,
  { label = "Objective", first = 0, usual = 1 } = {},
) {
  const objectives = objectivesOf(session);
  const element = h(
    "select",
    { "aria-label": label, hidden: objectives.length <= usual, value: first, onchange },
    objectives.map(({ name }, i) => h("option", { value: i }, name)),
  );
  const index = () => Number(element.value);
  return {
    element,
    index,
    chosen: () => objectives[index()],
    name: () => session.objectives?.[index()].name,
  };
}
