// Minimise a function from JavaScript, with fetch alone. Start `asktell serve`, then:
//
//     node examples/fetch.mjs
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

const url = process.env.ASKTELL_URL || "http://127.0.0.1:8000";
const token = process.env.ASKTELL_TOKEN;

// Every attempt carries the same key, so a retry counts only once.
async function post(path, fields) {
  const headers = { "Content-Type": "application/json", "Idempotency-Key": randomUUID() };
  if (token) headers.Authorization = `Bearer ${token}`;
  for (let attempt = 0; ; attempt++) {
    let response, answer;
    try {
      const signal = AbortSignal.timeout(120_000);
      const body = JSON.stringify(fields);
      response = await fetch(url + path, { method: "POST", headers, body, signal });
      if (response.status > 500) throw new Error(`${url} answered ${response.status}`);
      answer = await response.json();
    } catch (error) {
      if (attempt === 10) throw error;
      await sleep(250 * 2 ** attempt);
      continue;
    }
    if (!response.ok) throw new Error(answer.detail);
    return answer;
  }
}

// Put your own function here. The lowest value is 0, at x = 1 and y = -2.
async function evaluate({ x, y }) {
  return (x - 1) ** 2 + (y + 2) ** 2;
}

async function work(session) {
  let results = [];
  for (;;) {
    // One request tells the last result and asks for the next trial.
    const answer = await post(`/v1/sessions/${session.id}/tell`, { results, ask: 1 });
    const [trial] = answer.trials;
    results = [];
    if (trial) {
      try {
        results.push({ id: trial.id, value: await evaluate(trial.params) });
      } catch (error) {
        results.push({ id: trial.id, failed: true, message: String(error) });
      }
    } else if (answer.status === "finished") {
      return answer.best;
    } else {
      await sleep(1000 * answer.retry_after);
    }
  }
}

const session = await post("/v1/sessions", {
  space: [
    { name: "x", low: -5, high: 5 },
    { name: "y", low: -5, high: 5 },
  ],
  budget: 30,
  seed: 1,
});
console.log(JSON.stringify(await work(session)));
