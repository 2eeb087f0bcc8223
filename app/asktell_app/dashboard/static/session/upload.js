// Results from a sheet, with a preview of what will be read.

import { change, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { brief, labelOf, NONE, objectivesOf, plural, valuesOf } from "../lib/format.js";
import { checkbox, dialog, field, input, select } from "../lib/forms.js";
import { latest } from "../lib/live.js";
import { FormError } from "../lib/reading.js";
import { badge, clipped, scrolling, table, toast } from "../lib/widgets.js";

const MOST_COLUMNS = 12;

export const sheetInput = (onchange) =>
  h("input", { type: "file", accept: ".csv,.tsv,.txt,.dat,.xlsx", onchange });

/** What the server says about a sheet. */
export const sentences = ({ summary, warnings }) =>
  Object.entries({ "ul.notes": summary, "ul.notes.doubts": warnings }).map(
    ([list, lines]) =>
      lines.length > 0 &&
      h(
        list,
        lines.map((line) => h("li", line)),
      ),
  );

function previewTable(session, rows) {
  const names = [...new Set(rows.flatMap((row) => Object.keys(row.params)))];
  const cell = (value) => (value === undefined ? NONE : clipped(brief(value)));
  const columns = [
    ["Row", (row) => row.row],
    ["State", (row) => badge(row.state)],
    ...objectivesOf(session).map((objective, i) => [
      clipped(labelOf(objective)),
      (row) => h("strong", cell(valuesOf(row)?.[i])),
      ".number",
    ]),
    ...names
      .slice(0, MOST_COLUMNS)
      .map((name) => [clipped(name), (row) => cell(row.params[name]), ".number"]),
  ];
  return scrolling("The first rows, as they are read", table(columns, rows), ".bounded");
}

export function openUploadDialog(session, hurry, files) {
  const preview = latest(dryRun, (content) => patch(shown, content));
  const sheet = sheetInput(preview);
  const route = select(
    { observations: "Earlier results", results: "Results of pending trials, by their id" },
    { onchange: preview },
  );
  const column = input({ placeholder: "Found by its name", onchange: preview });
  const tab = input({ placeholder: "The first that fits", onchange: preview });
  const decimal = select(
    { "": "Found from the sheet", point: "Point (0.5)", comma: "Comma (0,5)" },
    { onchange: preview },
  );
  const [outside, pending] = [0, 1].map(() => h("input", { type: "checkbox", onchange: preview }));
  const forImports = h(
    "div.stack.tight",
    checkbox("Keep rows that lie outside the ranges or rules (outside=keep)", outside),
    checkbox("Tell rows that match pending trials to those trials (pending=tell)", pending),
  );
  const shown = h("div.stack.tight", { role: "status" });

  function send(dry) {
    forImports.hidden = route.value === "results";
    return change("POST", `${sessionPath(session.id)}/${route.value}`, sheet.files[0], {
      value_column: column.value.trim(),
      sheet: tab.value.trim(),
      decimal: decimal.value,
      outside: !forImports.hidden && outside.checked ? "keep" : null,
      pending: !forImports.hidden && pending.checked ? "tell" : null,
      dry_run: dry || null,
    });
  }

  async function dryRun() {
    if (!sheet.files.length) return [];
    try {
      const { report } = await send(true);
      return [sentences(report), report.taken > 0 && previewTable(session, report.preview)];
    } catch (error) {
      return h("p.error", error.message);
    }
  }

  async function submit() {
    if (!sheet.files.length) throw new FormError("Choose a sheet first.");
    const { report } = await send(false);
    toast(`${plural(report.taken, "row")} of ${report.rows} recorded.`);
    hurry();
  }

  const hint = "A CSV or Excel file, with a column for each parameter and one for each value.";
  const body = [
    h("div.fields", field("Sheet", sheet, hint), field("It holds", route)),
    h(
      "div.fields",
      field("Value column", column),
      field("Decimal mark", decimal),
      field("Workbook tab", tab),
    ),
    forImports,
    shown,
  ];
  dialog({ title: "Upload results", body, submit, action: "Record", style: ".wide" });
  if (files) ((sheet.files = files), preview());
}
