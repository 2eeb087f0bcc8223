// The choice between a linear and a logarithmic axis of values.

import { plural } from "../lib/format.js";
import { toggle } from "../lib/widgets.js";
import { axisTitle } from "./chart.js";

const WIDE_RATIO = 1000;

/** The least and the greatest. Spreading into `Math.min` fails on long lists. */
export const extent = (numbers) =>
  numbers.reduce(
    ([low, high], number) => [Math.min(low, number), Math.max(high, number)],
    [Infinity, -Infinity],
  );

export class Scale {
  #chosen = false;

  constructor(onchange) {
    this.element = toggle(
      "Scale",
      { linear: "Linear", log: "Log" },
      () => ((this.#chosen = true), onchange()),
    );
  }

  get log() {
    return this.element.value === "log";
  }

  /** Until someone chooses, use a log scale for positive values that span many magnitudes. */
  fit(values) {
    if (this.#chosen) return;
    const [low, high] = extent(values.filter((value) => value !== null));
    this.element.value = low > 0 && high / low > WIDE_RATIO ? "log" : "linear";
  }

  note(values) {
    const lost = this.log ? values.filter((value) => value !== null && value <= 0).length : 0;
    return lost > 0 && `A log scale leaves out ${plural(lost, "value")} of zero or less.`;
  }

  axis(title) {
    const type = this.element.value;
    return { ...numberAxis(type), uirevision: type, title: title && axisTitle(title) };
  }
}

export const numberAxis = (type) => ({
  type,
  minexponent: 4,
  minorloglabels: "complete",
  nticks: 6,
});
