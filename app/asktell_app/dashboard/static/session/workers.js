// Who evaluates the trials, and what they hold.

import { get, sessionPath } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { count, moment, NONE } from "../lib/format.js";
import { badge, card, clipped, empty, scrolling, table, when } from "../lib/widgets.js";

const LISTED = 5;

function leases({ leases: open, pending }) {
  if (!pending) return NONE;
  const lease = ({ id, expired, asked_at: askedAt }) =>
    h(
      `span.badge.${expired ? "expired" : "pending"}`,
      { title: `Handed out ${moment(askedAt)}` },
      `Trial ${id}`,
    );
  const more = pending > LISTED && h("span.muted.small", `and ${count(pending - LISTED)} more`);
  return [open.slice(0, LISTED).map((one) => [lease(one), " "]), more];
}

function expiry({ leases: [first] }) {
  if (!first) return NONE;
  return first.expired ? badge("expired", "lease ran out") : when(first.lease_expires_at);
}

const collator = new Intl.Collator(undefined, { numeric: true });

/** The answer is ordered by activity, which would make the rows jump about. */
const byLabel = (a, b) => collator.compare(a.worker ?? "", b.worker ?? "");

const COLUMNS = [
  ["Worker", ({ worker }) => (worker === null ? h("span.muted", "no label") : clipped(worker))],
  ["Open leases", leases],
  ["Next expiry", expiry],
  ["Evaluations", (worker) => count(worker.evaluations), ".number"],
  ["Failed", (worker) => count(worker.failures), ".number"],
  ["Last active", (worker) => when(worker.last_active_at), ".number"],
];

export function workersCard({ session, signal }) {
  const [body, note] = [h("div"), h("span.muted.small")];
  let answer;

  function glance() {
    if (!answer) return;
    const { total } = answer;
    const workers = answer.workers.toSorted(byLabel);
    patch(note, total > workers.length && `The ${workers.length} most active of ${count(total)}`);
    const rows = workers.length > 0 && scrolling("Workers", table(COLUMNS, workers), ".bounded");
    patch(body, rows || empty("No worker has asked for a trial yet."));
  }

  async function refresh() {
    answer = await get(`${sessionPath(session.id)}/workers`, { signal });
    glance();
  }

  return { element: card("Workers", note, body), glance, refresh };
}
