// Conditions on parameters, for a `when` or a `forbid`. All of them must hold.

import { h } from "../lib/dom.js";
import { select } from "../lib/forms.js";
import { choicesText, FormError, readChoices, readNumber } from "../lib/reading.js";
import { box, rowList } from "./rows.js";

function conditionRow([initialName, test] = ["", []], drop) {
  const ranged = test?.constructor === Object;
  const name = box("Depends on", initialName, { placeholder: "Parameter", required: true });
  const kind = select(
    { values: "is one of", range: "is between" },
    { "aria-label": "Condition", value: ranged ? "range" : "values", onchange: arrange },
  );
  const values = box("Values", ranged ? "" : choicesText([test].flat()), { class: "choices" });
  const [min, max] = [box("From", test?.min), box("To", test?.max)];

  function arrange() {
    values.hidden = kind.value === "range";
    min.hidden = max.hidden = !values.hidden;
  }

  function read() {
    const label = name.value.trim();
    if (!values.hidden) return [label, readChoices(values.value, label)];
    return [label, { min: readNumber(min.value, label), max: readNumber(max.value, label) }];
  }

  arrange();
  const element = h("div.condition", name, kind, values, min, max, drop);
  return { element, read, focus: () => name.focus() };
}

/** `read` gives undefined where there are none. */
export function conditionsEditor(conditions, add) {
  const list = rowList("condition", Object.entries(conditions ?? {}), conditionRow, { add });

  function read() {
    const pairs = list.read();
    if (new Set(pairs.map(([name]) => name)).size < pairs.length)
      throw new FormError("A parameter has two conditions. Put them into one.");
    return pairs.length ? Object.fromEntries(pairs) : undefined;
  }

  return { ...list, read };
}
