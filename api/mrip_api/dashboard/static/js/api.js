// Requests to the service. Paths are relative, so the page also works under a proxy's prefix.

import { token } from "./credentials.js";
import { oneLine, parse } from "./json.js";
import { askForToken } from "./token.js";

const GATEWAY_ERRORS = [502, 503, 504];
const RETRY_SECONDS = 2;

export class ApiError extends Error {
  /** `status` is 0 when the service didn't answer. */
  constructor(status, message, problems = []) {
    super(message);
    Object.assign(this, { status, problems });
  }
}

export const runPath = (id, rest = "") => `v1/runs/${encodeURIComponent(id)}${rest}`;

/** A successful response. If the token is refused, it asks for another and tries again. */
export async function request(path, { method = "GET", body, headers = {}, signal } = {}) {
  for (;;) {
    const sent = token();
    const response = await fetch(path, {
      method,
      signal,
      body: body && oneLine(body),
      headers: {
        ...headers,
        ...(body && { "Content-Type": "application/json" }),
        ...(sent && { Authorization: `Bearer ${sent}` }),
      },
    }).catch(() => signal?.throwIfAborted());
    const answered = response !== undefined && !GATEWAY_ERRORS.includes(response.status);
    showOffline(!answered);
    if (!answered) throw new ApiError(0, "The service didn’t answer. Is it still running?");
    if (response.ok) return response;
    if (response.status !== 401) throw await refusal(response);
    if (sent === token()) await askForToken();
  }
}

export const json = async (path, options) => (await request(path, options)).json();
export const post = (path, body, headers) => json(path, { method: "POST", body, headers });
/** For a reply with parts of a spec, whose keys keep their order and whose numbers their spelling. */
export const exactly = async (path, options) => parse(await (await request(path, options)).text());

/** As `json` or `exactly`, but it waits for a service that is away. */
export async function patiently(path, signal, get = json) {
  for (;;) {
    try {
      return await get(path, { signal });
    } catch (error) {
      if (error.status !== 0) throw error;
    }
    await pause(RETRY_SECONDS, signal);
  }
}

/** Run `step` again and again until `signal` aborts, while the tab is in view. `step` deals with its errors. */
export async function repeat(seconds, signal, step) {
  while (!signal.aborted) {
    await step();
    await pause(seconds, signal);
    if (document.hidden) {
      await until(signal, (finish, options) =>
        document.addEventListener("visibilitychange", finish, options),
      );
    }
  }
}

export const pause = (seconds, signal) => until(signal, (finish) => setTimeout(finish, 1000 * seconds));

/** Wait until `signal` aborts or `arrange` calls its first argument. Its second removes its listeners. */
function until(signal, arrange) {
  return new Promise((resolve) => {
    const over = new AbortController();
    const finish = () => resolve(over.abort());
    if (signal?.aborted) return finish();
    signal?.addEventListener("abort", finish, { signal: over.signal });
    arrange(finish, { signal: over.signal });
  });
}

export function showOffline(offline) {
  document.getElementById("offline").hidden = !offline;
  if (!offline) for (const message of document.querySelectorAll(".unanswered")) message.remove();
}

async function refusal(response) {
  const { error } = await response.json().catch(() => ({}));
  const message = error?.message ?? `The service answered ${response.status}.`;
  return new ApiError(response.status, message, error?.problems);
}
