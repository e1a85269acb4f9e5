// Asks the board about one visit, and withdraws each answer before it can be out of date.
//
// It asks rather than listens: a message on a socket may have waited while the phone slept, but an
// answer is never older than its question.

import { address } from "../common/dom.js";

const ASK_MS = 1000;
const TRUST_MS = 5000;
const CHECK_MS = 200;

/** The steady clock may stand still in sleep, and the other may be set back. So both count. */
function stopwatch() {
  const [wall, steady] = [Date.now(), performance.now()];
  return () => Math.max(Math.abs(Date.now() - wall), performance.now() - steady);
}

/** `show` gets the board's answer, or {state} alone: "connecting", "stale" or "bad_link". */
export function follow(query, show) {
  let [news, age, asking] = [{ state: "connecting" }, stopwatch(), null];

  function tell(latest, since) {
    [news, age] = [latest, since];
    show(news);
  }

  function withdraw(state) {
    if (news.state === "live" || news.state === "connecting") tell({ state }, stopwatch());
  }

  async function ask() {
    if (asking || document.hidden) return;
    const [since, request] = [stopwatch(), (asking = new AbortController())];
    const timeout = setTimeout(() => request.abort(), TRUST_MS);
    try {
      const options = { cache: "no-store", signal: request.signal };
      const response = await fetch(address("api/visit", query), options);
      const answer = response.status === 400 ? { state: "bad_link" } : await response.json();
      if (answer.state && since() < TRUST_MS && !request.signal.aborted) tell(answer, since);
    } catch {
      // One lost answer is no outage. The last one expires by itself.
    } finally {
      clearTimeout(timeout);
      asking = null;
    }
  }

  function interrupt(state) {
    asking?.abort();
    withdraw(state);
  }

  // On the way out too, so that the first picture after waking holds no order.
  document.addEventListener("visibilitychange", () => {
    interrupt("connecting");
    ask();
  });
  addEventListener("pagehide", () => interrupt("connecting"));
  addEventListener("offline", () => interrupt("stale"));
  setInterval(() => age() >= TRUST_MS && withdraw("stale"), CHECK_MS);
  setInterval(ask, ASK_MS);
  show(news);
  ask();
}
