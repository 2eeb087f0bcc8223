// The form for a new session.

import { change, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { checkbox, dialog, field, FormError, input, readNumber, select } from "../lib/forms.js";
import { button } from "../lib/widgets.js";

const KINDS = {
  float: "Real",
  "float log": "Real, log",
  int: "Integer",
  "int log": "Integer, log",
  categorical: "Choice",
};
const FAMILIES = {
  model: "Model-based",
  de: "Differential evolution",
  eigen: "Eigen-coordinate",
  swarm: "Swarms",
  compact: "Compact",
  single: "Single-solution",
  other: "Other",
};

/** 3, true and null become JSON values. Anything else, such as 007 or 1.10, stays text. */
function readChoice(text) {
  const scalar =
    /^(true|false|null)$/.test(text) ||
    (String(Number(text)) === text && Number.isFinite(Number(text)));
  return scalar ? JSON.parse(text) : text;
}

function parameterRow(initialName, remove) {
  const box = (label, attributes) =>
    input({ "aria-label": label, placeholder: label, ...attributes });
  const name = box("Parameter name", { value: initialName, required: true });
  const numbers = {
    low: box("Low"),
    high: box("High"),
    step: box("Step", { placeholder: "Step" }),
  };
  const choices = box("Choices", {
    class: "choices",
    placeholder: "steel, brass, oak",
    hidden: true,
  });
  const kind = select(KINDS, { "aria-label": "Type", onchange: arrange });

  function arrange() {
    choices.hidden = kind.value !== "categorical";
    for (const number of Object.values(numbers)) number.hidden = !choices.hidden;
  }

  function read() {
    const [type, log] = kind.value.split(" ");
    const parameter = { name: name.value.trim(), type };
    if (type === "categorical") {
      return {
        ...parameter,
        choices: choices.value
          .split(",")
          .map((c) => c.trim())
          .filter(Boolean)
          .map(readChoice),
      };
    }
    for (const [key, number] of Object.entries(numbers)) {
      parameter[key] = readNumber(number.value, `${parameter.name}, ${key}`);
    }
    return { ...parameter, log: Boolean(log) };
  }

  const drop = button("✕", remove, { style: ".quiet", "aria-label": "Remove this parameter" });
  return {
    read,
    name,
    element: h("div.parameter", name, kind, Object.values(numbers), choices, drop),
  };
}

function spaceEditor() {
  const rows = new Set();
  const list = h("div.stack.tight");
  const more = button("Add a parameter", () => add().name.select(), { style: ".link" });
  let added = 0;

  function add() {
    const row = parameterRow(
      `x${added++}`,
      () => (rows.delete(row), row.element.remove(), more.focus()),
    );
    rows.add(row);
    list.append(row.element);
    return row;
  }

  add();
  return {
    element: h("fieldset", h("legend", "Parameters"), h("div.stack.tight", list, h("div", more))),
    read: () => [...rows].map((row) => row.read()),
  };
}

function algorithmEditor(algorithms) {
  const families = Map.groupBy(algorithms, (entry) => entry.family);
  const groups = [...families].map(([family, entries]) =>
    h(
      "optgroup",
      { label: FAMILIES[family] ?? family },
      entries.map((entry) => h("option", entry.name)),
    ),
  );
  const name = h("select", { onchange: arrange, value: "auto" }, groups);
  const summary = h("span");
  const wrappers = {
    csm: h("input", { type: "checkbox" }),
    acos: h("input", { type: "checkbox" }),
  };
  const settings = h("textarea", { rows: 2, placeholder: "{}", spellcheck: "false" });

  function arrange() {
    const entry = algorithms.find((candidate) => candidate.name === name.value);
    summary.textContent = entry.summary;
    for (const [wrapper, box] of Object.entries(wrappers)) {
      box.parentElement.hidden = !entry.wrappers.includes(wrapper);
    }
  }

  function read() {
    const choice = { name: name.value };
    for (const [wrapper, box] of Object.entries(wrappers)) {
      if (box.checked && !box.parentElement.hidden) choice[wrapper] = true;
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

export async function openCreateDialog() {
  const algorithm = algorithmEditor((await get("algorithms")).algorithms);
  const space = spaceEditor();
  const name = input({ placeholder: "Optional" });
  const budget = input({ value: "100", required: true, inputmode: "numeric" });
  const direction = select({ minimize: "Minimize", maximize: "Maximize" });
  const target = input({ placeholder: "None" });
  const seed = input({ placeholder: "Random", inputmode: "numeric" });
  const lease = input({ placeholder: "3600" });
  const noisy = h("input", { type: "checkbox" });
  const synchronous = h("input", { type: "checkbox" });

  async function submit() {
    const session = await change("POST", "sessions", {
      name: name.value.trim() || undefined,
      space: space.read(),
      budget: readNumber(budget.value, "Budget"),
      direction: direction.value,
      algorithm: algorithm.read(),
      target: readNumber(target.value, "Target"),
      seed: seed.value.trim() || undefined, // as text, which keeps all its digits
      lease_seconds: readNumber(lease.value, "Lease"),
      noisy: noisy.checked,
      synchronous: synchronous.checked,
    });
    location.hash = `#/sessions/${session.id}`;
  }

  const more = h(
    "div.stack",
    h(
      "div.fields",
      field("Target value", target),
      field("Seed", seed),
      field("Lease, in seconds", lease),
    ),
    algorithm.options,
    checkbox("Synchronous: wait for whole generations", synchronous),
  );
  const body = [
    h(
      "div.fields",
      field("Name", name),
      field("Budget", budget, "Evaluations in all"),
      field("Direction", direction),
    ),
    space.element,
    algorithm.element,
    checkbox("Noisy: the same point can give different values", noisy),
    h("details", h("summary", "More settings"), more),
  ];
  dialog({ title: "New session", body, submit, action: "Create", style: ".wide" });
}
