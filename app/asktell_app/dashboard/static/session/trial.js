// One trial in full, and putting it right.

import { change, get, sessionPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { brief, labelOf, moment, NONE, objectivesOf, valuesOf } from "../lib/format.js";
import { dialog, field, input } from "../lib/forms.js";
import { FormError, readNumber, readNumbers } from "../lib/reading.js";
import {
  badge,
  button,
  copyPoint,
  facts,
  pointFacts,
  scrolling,
  table,
  toast,
} from "../lib/widgets.js";
import { settingFields } from "./setting-fields.js";

export function badges(session, trial) {
  const marks = [
    trial.feasible === false ? "infeasible" : trial.state,
    trial.observed && "observed",
    trial.excluded && trial.state !== "skipped" && "excluded",
    trial.outside && "outside",
    trial.revisions.length > 0 && "edited",
    trial.id === session.best?.id && "best",
  ];
  return marks.filter(Boolean).map((mark, i) => [i > 0 && " ", badge(mark)]);
}

const hasEnded = ({ state }) => state !== "pending" && state !== "skipped";

/** The fields of a correction that would make `trial` what `version` was. */
function backTo(trial, version) {
  const differs = (name) => JSON.stringify(trial[name]) !== JSON.stringify(version[name]);
  const fields = Object.fromEntries(
    ["x", "message", "excluded"].filter(differs).map((name) => [name, version[name]]),
  );
  if (fields.x && version.params) ((fields.params = version.params), delete fields.x);
  if (!hasEnded(version) || !["state", "value", "values", "constraints"].some(differs))
    return fields;
  if (version.state === "stopped") return { ...fields, stopped: true, values: valuesOf(version) };
  return { ...fields, values: valuesOf(version), value: null, constraints: version.constraints };
}

/** `context` is that of a tab, with the present `session`. */
export async function openTrial(context, id) {
  const { session, access, hurry } = context;
  const path = `${sessionPath(session.id)}/trials/${id}`;
  const trial = await get(path);

  async function correct(fields, done, from = trial) {
    const after = await change("PATCH", path, fields);
    const undo = () => correct(backTo(after, from), "is as it was before", after);
    close();
    toast(`Trial ${id} ${done}.`, Object.keys(backTo(after, from)).length ? undo : null);
    hurry();
  }

  const restore = (version) =>
    correct({ excluded: trial.excluded, ...backTo(trial, version) }, "was restored");
  const manages = access.role === "full";
  const [verb, done] = trial.excluded
    ? ["Include", "counts again"]
    : hasEnded(trial)
      ? ["Exclude", "is excluded"]
      : ["Skip", "is skipped"];
  const others = manages && [
    hasEnded(trial) && button("Correct", () => (close(), openCorrection(session, trial, correct))),
    button(verb, () => correct({ excluded: !trial.excluded }, done)),
  ];
  const body = details(session, trial, manages && restore);
  const close = dialog({ title: `Trial ${id}`, body, others, style: ".wide" });
}

function details(session, trial, restore) {
  const section = (title, content, control) =>
    h("div.stack.tight", h("div.row.apart", h("strong", title), control), content);
  const block = (title, text) =>
    text && section(title, scrolling(title, h("pre", text), ".bounded"));
  const values = valuesOf(trial);
  const summary = facts(
    [
      ["State", badges(session, trial)],
      ...objectivesOf(session).map((objective, i) => [
        labelOf(objective),
        values && h("code", String(values[i])),
      ]),
      ["Last step", trial.reports?.at(-1)?.step],
      ["Constraints", trial.constraints?.join(", ")],
      ["Worker", trial.worker],
      ["Handed out", trial.asked_at && moment(trial.asked_at)],
      ["Told", trial.told_at && moment(trial.told_at)],
      ["Lease runs out", trial.lease_expires_at && moment(trial.lease_expires_at)],
    ].filter(([, value]) => value),
  );
  const dropped = Object.entries(trial.dropped ?? {}).map(([name, value]) => [name, brief(value)]);
  return [
    summary,
    block("Message", trial.message),
    block("Metadata", trial.metadata && JSON.stringify(trial.metadata, null, 2)),
    section("Parameters", pointFacts(session, trial), copyPoint(session, trial)),
    trial.asked_x && section("What was asked for", pointFacts(session, { x: trial.asked_x })),
    dropped.length > 0 && section("No longer in the session", facts(dropped)),
    trial.revisions.length > 0 && section("Earlier versions", versions(trial, restore)),
  ];
}

function versions(trial, restore) {
  const listed = (values) =>
    values?.map((value) => (value === null ? NONE : brief(value))).join(", ") ?? NONE;
  const columns = [
    ["Until", (version) => moment(version.replaced_at)],
    ["State", (version) => (version.excluded ? "excluded" : version.state)],
    ["Value", (version) => listed(valuesOf(version))],
    ["Settings", (version) => h("span.clip", listed(version.x))],
    ["", (version) => restore && button("Restore", () => restore(version), { style: ".link" })],
  ];
  return scrolling("Earlier versions", table(columns, trial.revisions.toReversed()), ".bounded");
}

function openCorrection(session, trial, correct) {
  const objectives = objectivesOf(session);
  const known = trial.state === "completed" ? valuesOf(trial) : [];
  const values = objectives.map((_, i) => input({ value: known[i] ?? "" }));
  const constraints = input({ value: trial.constraints?.join(" ") ?? "", placeholder: "None" });
  const message = h("textarea", { rows: 2, value: trial.message ?? "" });
  const settings = settingFields(session, trial);
  const texts = () => [...values, constraints].map(({ value }) => value).join("\n");
  const [before, messageBefore] = [texts(), message.value];

  async function submit() {
    const fields = { params: settings.read() };
    if (message.value !== messageBefore) fields.message = message.value || null;
    if (texts() !== before) {
      const numbers = values.map(({ value }, i) => readNumber(value, objectives[i].name));
      const given = numbers.filter((number) => number !== undefined).length;
      if (given && given < numbers.length) throw new FormError("Give every value, or none.");
      fields.constraints = readNumbers(constraints.value, "Constraints") ?? null;
      Object.assign(fields, given ? { values: numbers } : { failed: true });
    }
    if (Object.values(fields).some((value) => value !== undefined))
      await correct(fields, "was corrected");
  }

  const body = [
    h(
      "div.fields",
      objectives.map((objective, i) => field(labelOf(objective), values[i], "Empty if it failed.")),
      field("Constraints", constraints),
    ),
    h(
      "div.fields",
      settings.fields.map(({ parameter, control }) => field(labelOf(parameter), control)),
    ),
    field("Note", message),
  ];
  dialog({ title: `Correct trial ${trial.id}`, body, submit, action: "Save", style: ".wide" });
  values[0].select();
}
