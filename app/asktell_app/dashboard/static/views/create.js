// The form for a new session.

import { settingsEditor } from "../editors/settings.js";
import { change } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { checkbox, dialog, field, input } from "../lib/forms.js";
import { openUploadDialog, sentences, sheetInput } from "../session/upload.js";

export async function openCreateDialog() {
  const seed = input({ placeholder: "Random", inputmode: "numeric" });
  const initial = { budget: 100, space: [{ name: "x0" }] };
  const editor = await settingsEditor(initial, { extra: field("Seed", seed) });
  const sheet = sheetInput(propose);
  const only = h("input", { type: "checkbox", onchange: propose });
  const reading = h("div.stack.tight", { role: "status" });
  const onlyLabel = checkbox("Choose only among the sheet's rows", only);
  onlyLabel.hidden = true;
  let proposal;

  async function propose() {
    proposal = null;
    onlyLabel.hidden = !sheet.files.length;
    if (!sheet.files.length) return patch(reading);
    try {
      proposal = await change("POST", "sheets", sheet.files[0], { candidates: only.checked });
    } catch (error) {
      return patch(reading, h("p.error", error.message));
    }
    editor.space.reset(proposal.space);
    if (proposal.value_column) editor.objectives.reset([{ name: proposal.value_column }]);
    patch(reading, sentences(proposal), h("p.muted", "Check the ranges and the direction below."));
  }

  /** The sheet's rows, with the columns that are still parameters. */
  const candidates = (space) =>
    proposal?.candidates?.map((row) =>
      Object.fromEntries(space.map(({ name }) => [name, row[name]])),
    );

  async function submit() {
    const settings = editor.read();
    const session = await change("POST", "sessions", {
      ...settings,
      candidates: candidates(settings.space),
      seed: seed.value.trim() || undefined, // as text, which keeps all its digits
    });
    if (proposal?.value_column) {
      const upload = () => openUploadDialog(session, () => {}, sheet.files);
      addEventListener("hashchange", upload, { once: true });
    }
    location.hash = `#/sessions/${session.id}`;
  }

  const [first, ...rest] = editor.body;
  const fromSheet = h(
    "details",
    h("summary", "Start from a sheet's columns"),
    h("div.stack.tight", field("Sheet", sheet), onlyLabel, reading),
  );
  const body = [first, fromSheet, rest];
  dialog({ title: "New session", body, submit, action: "Create", style: ".wide" });
}
