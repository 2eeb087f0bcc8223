// Keeping a view up to date without taking much from the workers.

import { ApiError } from "./api.js";

const REST_FACTOR = 20;
const SHORTEST_REST = 1000;
const LONGEST_REST = 15000;

const troubles = new Map();

/** The banner shows one of the running polls' troubles. No error withdraws this poll's. */
function report(task, error) {
  if (error) troubles.set(task, `${error.message.replace(/\.$/, "")}. Trying again…`);
  else troubles.delete(task);
  const [message = ""] = troubles.values();
  const banner = document.getElementById("trouble");
  if (banner.textContent !== message) banner.textContent = message;
  banner.hidden = !message;
}

/**
 * Repeat `task` while the page is in view, until `signal`. Returns a way to run it at once.
 *
 * It rests so that the task takes about a twentieth of the time. The faster of the last two runs
 * counts, so one slow run, such as a first drawing, does not cause a long rest.
 */
export function poll(signal, task) {
  let hurried = true;
  let wake = () => {};

  function hurry() {
    hurried = true;
    wake();
  }

  async function attempt() {
    try {
      await task();
      report(task);
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof ApiError) report(task, error);
      else reportError(error);
    }
  }

  async function loop() {
    let cost = 0;
    while (!signal.aborted) {
      const [start, lastCost] = [performance.now(), hurried ? 0 : cost];
      hurried = false;
      await attempt();
      cost = performance.now() - start;
      let rest = Math.min(REST_FACTOR * Math.min(cost, lastCost), LONGEST_REST);
      while (!hurried && !signal.aborted) {
        await new Promise((resolve) => setTimeout((wake = resolve), Math.max(rest, SHORTEST_REST)));
        if (!document.hidden) break;
        rest = 0;
      }
    }
  }

  signal.addEventListener("abort", () => report(task));
  queueMicrotask(loop);
  return hurry;
}

/** A function that loads and shows, and drops an answer that a later call has overtaken. */
export function latest(load, show) {
  let calls = 0;
  return async () => {
    const call = ++calls;
    const answer = await load();
    if (call === calls) await show(answer);
  };
}
