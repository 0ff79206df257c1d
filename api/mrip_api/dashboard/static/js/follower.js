// The service's answer to something that is still being typed.

import { pause } from "./api.js";

const RETRY_SECONDS = 2;

/**
 * `follow(question)` has one request under way at a time, and waits for a service that is away. Only the latest
 * question's outcome reaches `onOutcome(answer, error)`. `follow(null)` withdraws the question.
 */
export function follower(signal, ask, onOutcome) {
  let [waiting, isAsking] = [null, false];

  async function catchUp() {
    isAsking = true;
    while (waiting && !signal.aborted) {
      const asked = waiting;
      const [answer, error] = await ask(asked.question).then(
        (found) => [found],
        (thrown) => [null, thrown],
      );
      if (error?.status === 0) await pause(RETRY_SECONDS, signal);
      else if (waiting === asked && !signal.aborted) {
        waiting = null;
        queueMicrotask(() => onOutcome(answer, error));
      }
    }
    isAsking = false;
  }

  return (question) => {
    waiting = question && { question };
    if (!isAsking) catchUp();
  };
}
