// The parameters of a session.

import { h } from "../lib/dom.js";
import { select } from "../lib/forms.js";
import { choicesText, readChoices, readNumber, readSetting } from "../lib/reading.js";
import { button } from "../lib/widgets.js";
import { conditionsEditor } from "./conditions.js";
import { box, rowList, titled } from "./rows.js";

const KINDS = {
  float: "Real",
  "float log": "Real, log",
  int: "Integer",
  "int log": "Integer, log",
  categorical: "Choice",
  ordinal: "Ordered levels",
  permutation: "Order of items",
};
const LISTED = ["categorical", "ordinal", "permutation"];

function parameterRow(initial, drop, { locked, needsWas }) {
  const name = box("Parameter name", initial.name, { required: true, readonly: locked });
  const kind = select(KINDS, {
    "aria-label": "Type",
    value: `${initial.type ?? (initial.choices ? "categorical" : "float")}${initial.log ? " log" : ""}`,
    onchange: arrange,
  });
  const numbers = {
    low: box("Low", initial.low),
    high: box("High", initial.high),
    step: box("Step", initial.step),
  };
  const choices = box("Choices", choicesText(initial.choices ?? []), {
    class: "choices",
    placeholder: 'water, ethanol, "1,4-dioxane"',
  });
  const unit = box("Unit", initial.unit);
  const when = conditionsEditor(initial.when, "Use it only when…");
  const was = needsWas && box("Value in earlier trials");
  const below = h("div.indented.stack.tight", { hidden: !initial.when }, when.element);
  const more = button("⋯", () => (below.hidden = !below.hidden), {
    style: ".quiet",
    "aria-label": "Conditions of this parameter",
    title: "Conditions",
  });

  function arrange() {
    choices.hidden = !LISTED.includes(kind.value);
    for (const number of Object.values(numbers)) number.hidden = !choices.hidden;
  }

  function read() {
    const [type, log] = kind.value.split(" ");
    const parameter = { name: name.value.trim(), type, unit: unit.value.trim() || undefined };
    if (LISTED.includes(type)) parameter.choices = readChoices(choices.value, parameter.name);
    else {
      for (const [key, number] of Object.entries(numbers))
        parameter[key] = readNumber(number.value, `${parameter.name}, ${key}`);
      parameter.log = Boolean(log);
    }
    return {
      ...parameter,
      when: when.read(),
      was: was ? readSetting(parameter, was.value) : undefined,
    };
  }

  arrange();
  const line = h("div.parameter", name, kind, Object.values(numbers), choices, unit, more, drop);
  const element = h("div.stack.tight", line, was && h("div.indented", was), below);
  return { element, read, focus: () => name.select(), name: () => name.value.trim() };
}

/** In a `live` session the names stay, since trials are matched by them. */
export function spaceEditor(parameters, { live = false } = {}) {
  let added = parameters.length;
  const list = rowList("parameter", parameters, (parameter, drop) =>
    parameterRow(parameter ?? { name: `x${added++}` }, drop, {
      locked: live && Boolean(parameter),
      needsWas: live && !parameter,
    }),
  );
  return {
    ...list,
    element: titled("Parameters", list.element),
    names: () => list.rows().map((row) => row.name()),
  };
}
