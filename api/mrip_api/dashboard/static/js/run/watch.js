// A run's view, kept up to date. The service holds each request until there is something new.

import { pause, repeat, request, runPath, showOffline } from "../api.js";

const RETRY_SECONDS = 1;
const ENDED_SECONDS = 4;
const SILENCE_SECONDS = 40; // the service answers far sooner

export const viewPath = (id, focus, seen) =>
  runPath(id, `/view?${new URLSearchParams({ focus: JSON.stringify(focus), ...(seen && { seen }) })}`);

/**
 * Call `onView` with each new view until `signal` aborts. An ended run is looked at now and then, since
 * someone may extend it. `look(focus)` asks at once. `done` rejects if the run is gone.
 */
export function watch(id, signal, onView) {
  let [focus, latest, seen] = [{}, null, null];
  let turn = new AbortController();

  async function step() {
    const stop = AbortSignal.any([signal, (turn = new AbortController()).signal]);
    const silence = AbortSignal.timeout(1000 * SILENCE_SECONDS);
    let rest = RETRY_SECONDS;
    try {
      const response = await request(viewPath(id, focus, seen), { signal: AbortSignal.any([stop, silence]) });
      if (response.status !== 204) {
        latest = await response.json();
        if (stop.aborted) return;
        seen = latest.version;
        onView(latest);
      }
      rest = latest.ended ? ENDED_SECONDS : latest.rest_seconds;
    } catch (error) {
      if (error.status >= 400 && error.status < 500) throw error;
      if (silence.aborted) showOffline(true);
    }
    await pause(rest, stop);
  }

  // A browser allows six connections to a host, so tabs in the background must let go of theirs.
  document.addEventListener("visibilitychange", () => turn.abort(), { signal });

  function look(wanted = focus) {
    [focus, seen] = [wanted, null];
    turn.abort();
  }
  return { done: repeat(0, signal, step), look };
}
