// The algorithm, with its wrappers and options.

import { h } from "../lib/dom.js";
import { checkbox, field } from "../lib/forms.js";
import { FormError } from "../lib/reading.js";

const FAMILIES = {
  model: "Model-based",
  de: "Differential evolution",
  eigen: "Eigen-coordinate",
  swarm: "Swarms",
  compact: "Compact",
  single: "Single-solution",
  other: "Other",
};

export function algorithmEditor(algorithms, initial = { name: "auto" }) {
  const initialName = initial.name.replace(/^(csm-)?(acos-)?/, "");
  const initialOptions = Object.keys(initial.options ?? {}).length ? initial.options : undefined;
  const families = Map.groupBy(algorithms, (entry) => entry.family);
  const groups = [...families].map(([family, entries]) =>
    h(
      "optgroup",
      { label: FAMILIES[family] ?? family },
      entries.map((entry) => h("option", entry.name)),
    ),
  );
  const name = h("select", { onchange: arrange, value: initialName }, groups);
  const summary = h("span");
  const wrappers = {
    csm: h("input", { type: "checkbox", checked: Boolean(initial.csm) }),
    acos: h("input", { type: "checkbox", checked: Boolean(initial.acos) }),
  };
  const settings = h("textarea", { rows: 2, placeholder: "{}", spellcheck: "false" });

  function arrange() {
    const entry = algorithms.find((candidate) => candidate.name === name.value);
    summary.textContent = entry.summary;
    if (initialOptions)
      settings.value = name.value === initialName ? JSON.stringify(initialOptions) : "";
    for (const [wrapper, box] of Object.entries(wrappers)) {
      box.parentElement.hidden = !entry.wrappers.includes(wrapper);
    }
  }

  function read() {
    const choice = { name: name.value };
    for (const [wrapper, box] of Object.entries(wrappers)) {
      if (box.checked && !box.parentElement.hidden)
        choice[wrapper] = (name.value === initialName && initial[wrapper]) || true;
    }
    try {
      return { ...choice, options: JSON.parse(settings.value.trim() || "{}") };
    } catch (error) {
      throw new FormError(`Algorithm options: ${error.message}`);
    }
  }

  const boxes = [
    checkbox("Choose operators with CSM", wrappers.csm),
    checkbox("Adapt the coordinate system with ACoS", wrappers.acos),
  ];
  arrange();
  return {
    element: h("div.stack.tight", field("Algorithm", name, summary), boxes),
    options: field("Algorithm options, as JSON", settings),
    read,
  };
}
