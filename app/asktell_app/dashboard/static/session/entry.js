// A result as it is being typed in.

import { h } from "../lib/dom.js";
import { brief, objectivesOf } from "../lib/format.js";
import { input } from "../lib/forms.js";
import { FormError, readNumber, readNumbers } from "../lib/reading.js";
import { settingFields } from "./setting-fields.js";

const FEWEST_TO_JUDGE = 3;
const FAR = 3; // times the spread of the other values

export class Entry {
  constructor(session, trial, holder, { inTable }) {
    Object.assign(this, { session, trial, holder, inTable });
    this.objectives = objectivesOf(session);
    this.settings = settingFields(session, trial, { rounded: inTable });
    this.values = this.objectives.map(() => input({ inputmode: "text" }));
    this.constraints = input({ placeholder: "Optional" });
    this.message = input({ placeholder: "Optional", spellcheck: "true" });
    this.failed = h("input", { type: "checkbox" });
  }

  get isBlank() {
    return !this.failed.checked && this.values.every(({ value }) => !value.trim());
  }

  /** The result to tell. What was typed for one that failed is kept in its message. */
  read(failed = this.failed.checked) {
    const result = { id: this.trial.id, params: this.settings.read() };
    if (failed) {
      const typed = [...this.values, this.constraints]
        .map(({ value }) => value.trim())
        .filter(Boolean);
      const notes = [
        this.message.value,
        typed.length && `Typed before it failed: ${typed.join("; ")}`,
      ];
      return { ...result, failed, message: notes.filter(Boolean).join("\n") || undefined };
    }
    const values = this.objectives.map(({ name }, i) => {
      const value = readNumber(this.values[i].value, name);
      if (value !== undefined) return value;
      throw new FormError(`${name}: type the result, or say that it failed.`);
    });
    const named = this.objectives.map(({ name }, i) => [name, values[i]]);
    return {
      ...result,
      ...(values.length > 1 ? { values: Object.fromEntries(named) } : { value: values[0] }),
      constraints: readNumbers(this.constraints.value, "Constraints"),
      message: this.message.value || undefined,
    };
  }
}

/** Sentences about results that are wildly out of line. `earlier` has each objective's values. */
export function doubtsAbout(results, objectives, earlier) {
  const valueOf = (result, name) => result.value ?? result.values?.[name];
  return objectives.flatMap(({ name }, i) =>
    results.flatMap((result) => {
      const value = valueOf(result, name);
      const fellows = results
        .filter((other) => other !== result)
        .map((other) => valueOf(other, name));
      const others = [...earlier[i], ...fellows].filter((other) => other != null);
      if (value === undefined || others.length < FEWEST_TO_JUDGE) return [];
      const [low, high] = [Math.min(...others), Math.max(...others)];
      const reach = FAR * Math.max(high - low, 0.05 * Math.max(-low, high));
      if (!reach || (value >= low - reach && value <= high + reach)) return [];
      return `Trial ${result.id} has ${name} ${brief(value)}, far from the others, which lie between ${brief(low, 4)} and ${brief(high, 4)}.`;
    }),
  );
}
