// Asking for a point and typing in its result, for experiments that people run themselves.

import { change, get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { field, form, FormError, input, readNumber } from "../lib/forms.js";
import { latest } from "../lib/live.js";
import { recall, remember } from "../lib/stored.js";
import { button, card, copyPoint, pointFacts } from "../lib/widgets.js";

const LEASE_SECONDS = 7 * 24 * 3600;
const REFUSALS = {
  waiting: "There is no point to give until the pending trials have their results.",
  paused: "The session is paused. Resume it to get points.",
  finished:
    "The session has finished. Raise its budget to go on, unless it has reached its target.",
};
const OUTCOMES = {
  accepted: "was recorded",
  duplicate: "was already recorded",
  superseded: "was not recorded: another result came first",
};

function trialCard(session, trial, { tell, giveBack }) {
  const value = input();
  const constraints = input({ placeholder: "Optional" });
  const message = input({ placeholder: "Optional", spellcheck: "true" });
  const failed = h("button", "It failed");

  function submit(submitter) {
    const result = { id: trial.id, message: message.value || undefined };
    if (submitter === failed) return tell({ ...result, failed: true });
    result.value = readNumber(value.value, "Value");
    if (result.value === undefined)
      throw new FormError("Value: type the result, or choose “It failed”.");
    const parts = constraints.value.split(/[,;]?\s+|;/).filter(Boolean);
    if (parts.length) result.constraints = parts.map((part) => readNumber(part, "Constraints"));
    return tell(result);
  }

  const fields = [
    h(
      "div.fields",
      field("Value", value),
      field("Constraints", constraints, "Separated by spaces; feasible when ≤ 0."),
    ),
    field("Note", message),
  ];
  const buttons = [h("button.primary", "Tell result"), failed, button("Give back", giveBack)];
  const body = h("div.halves", pointFacts(session, trial.x), form(submit, fields, buttons));
  return {
    element: card(`Trial ${trial.id}`, copyPoint(session, trial.x), body),
    focus: () => value.focus(),
  };
}

export function byHandTab({ session, access, signal, hurry }) {
  const path = sessionPath(session.id);
  const name = input({ value: recall("worker") ?? "by hand", maxlength: 200, onchange: rename });
  const worker = () => name.value.trim() || "by hand";
  const [list, answer] = [h("div.stack.held"), h("p.muted", { role: "status" })];
  const askButton = h("button.primary", "Ask for a point");
  const open = new Map();
  const closed = new Set();

  function add(trial) {
    if (!open.has(trial.id)) {
      const holder = worker();
      const shown = trialCard(session, trial, { tell, giveBack: () => giveBack(trial.id, holder) });
      open.set(trial.id, shown);
      list.append(shown.element);
    }
    return open.get(trial.id);
  }

  function close(id, message) {
    open.get(id)?.element.remove();
    open.delete(id);
    closed.add(id);
    patch(answer, message);
    askButton.focus();
    hurry();
  }

  function rename() {
    remember("worker", worker());
    return refresh();
  }

  async function ask() {
    // A worker's token cannot list its trials, so after a reload it takes them up again by asking.
    const resume = access.role === "worker" && !open.size;
    const terms = {
      worker: worker(),
      resume,
      lease_seconds: Math.max(LEASE_SECONDS, session.lease_seconds),
    };
    const { status, trials } = await change("POST", `${path}/ask`, terms);
    patch(answer, REFUSALS[status]);
    for (const trial of trials) add(trial).focus();
    hurry();
  }

  async function tell(result) {
    const { results, best } = await change("POST", `${path}/tell`, { results: [result] });
    const { id, outcome } = results[0];
    const record = outcome === "accepted" && best?.id === id ? " It is the best so far." : "";
    close(id, `The result of trial ${id} ${OUTCOMES[outcome]}.${record}`);
  }

  async function giveBack(id, holder) {
    await change("POST", `${path}/release`, { ids: [id], worker: holder });
    close(id, `Trial ${id} was given back, for whoever asks next.`);
  }

  /** The trials held under this name, which may have been taken on another day or device. */
  async function loadHeld() {
    if (access.role === "worker") return [];
    closed.clear();
    const { workers } = await get(`${path}/workers`, { query: { worker: worker() }, signal });
    const ids = (workers[0]?.leases ?? []).map(({ id }) => id).filter((id) => !open.has(id));
    const pages = ids
      .sort((a, b) => a - b)
      .map((id) => get(`${path}/trials`, { query: { after: id - 1, limit: 1 }, signal }));
    return (await Promise.all(pages)).map((page) => page.trials[0]);
  }

  const refresh = latest(loadHeld, (trials) =>
    trials.filter(({ id }) => !closed.has(id)).forEach(add),
  );
  const hint =
    "Points are kept under this name for a week, so you can close the page and come back.";
  const asking = form(ask, field("Your name", name, hint), askButton);
  return {
    element: h("div.split.mirrored", card("Run an experiment by hand", null, asking, answer), list),
    refresh,
  };
}
