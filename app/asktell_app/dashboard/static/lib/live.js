// Keeping a view up to date without taking much from the workers.

import { ApiError } from "./api.js";

const REST_FACTOR = 20;
const SHORTEST_REST = 1000;
const LONGEST_REST = 15000;

/** Spaces out the runs of some work, so that it takes about a twentieth of the time. */
export class Pace {
  #dueAt = 0;
  #lastCost = 0;

  get wait() {
    return Math.max(0, this.#dueAt - performance.now());
  }

  /** One slow run, such as the first, does not cause a long rest. */
  async run(work) {
    const start = performance.now();
    try {
      await work();
    } finally {
      const now = performance.now();
      const rest = REST_FACTOR * Math.min(now - start, this.#lastCost);
      this.#dueAt = now + Math.min(Math.max(rest, SHORTEST_REST), LONGEST_REST);
      this.#lastCost = now - start;
    }
  }
}

export function showTrouble(message) {
  const banner = document.getElementById("trouble");
  if (banner.textContent !== message) banner.textContent = message;
  banner.hidden = !message;
}

/** Repeat `task` while the page is in view, until `signal`. Returns a way to run it at once. */
export function poll(signal, task) {
  const pace = new Pace();
  let hurried = false;
  let wake = () => {};

  function hurry() {
    hurried = true;
    wake();
  }

  async function loop() {
    while (!signal.aborted) {
      hurried = false;
      try {
        await pace.run(task);
        if (!signal.aborted) showTrouble("");
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof ApiError) showTrouble(`${error.message.replace(/\.$/, "")}. Trying again…`);
        else reportError(error);
      }
      while (!hurried && !signal.aborted && (pace.wait || document.hidden)) {
        await new Promise((resolve) => setTimeout((wake = resolve), pace.wait || SHORTEST_REST));
      }
    }
  }

  queueMicrotask(loop);
  return hurry;
}

/** A function that loads and shows, and drops an answer that a later call has overtaken. */
export function latest(load, show) {
  let calls = 0;
  return async (...given) => {
    const call = ++calls;
    const answer = await load(...given);
    if (call === calls) await show(answer);
  };
}
