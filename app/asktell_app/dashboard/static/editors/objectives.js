// What a session optimises.

import { h } from "../lib/dom.js";
import { select } from "../lib/forms.js";
import { readNumber } from "../lib/reading.js";
import { box, rowList, titled } from "./rows.js";

function objectiveRow(initial = {}, drop) {
  const name = box("Objective name", initial.name, { placeholder: "Name, such as yield" });
  const direction = select(
    { minimize: "Minimize", maximize: "Maximize" },
    { "aria-label": "Direction", value: initial.direction },
  );
  const unit = box("Objective's unit", initial.unit, { placeholder: "Unit" });
  const worst = box("Least useful value", initial.worst, { placeholder: "Worst useful value" });
  return {
    element: h("div.objective", name, direction, unit, worst, drop),
    focus: () => name.focus(),
    read: () => ({
      name: name.value.trim(),
      direction: direction.value,
      unit: unit.value.trim() || undefined,
      worst: readNumber(worst.value, "Least useful value"),
    }),
  };
}

/** `read` gives `{objectives}`, or just `{direction}` for a single one with nothing else. */
export function objectivesEditor({ objectives, direction }) {
  const list = rowList("objective", objectives ?? [{ direction }], objectiveRow, {
    add: "Add an objective",
  });

  function read() {
    const [first, ...others] = list.read();
    if (!first || others.length) return { objectives: list.read() };
    if (!first.name && !first.unit) return { direction: first.direction };
    return { objectives: [{ ...first, name: first.name || "value" }] };
  }

  return { ...list, element: titled("Objectives", list.element), read };
}
