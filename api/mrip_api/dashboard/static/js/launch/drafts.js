// Edits that outlast a reload, Back and a look at another example. Each tab has its own, one for each source.

import { oneLine, parse } from "../json.js";

const [PREFIX, RESUMABLE] = ["mrip-draft:", "mrip-resumable"];

/** The `spec` that it began from and what was `typed`, or null. */
export function draftOf(source) {
  const text = sessionStorage.getItem(PREFIX + source);
  return text === null ? null : parse(text);
}

export const discardDraft = (source) => sessionStorage.removeItem(PREFIX + source);

/** Whether there was room. An older draft never stands in for it. */
export function keepDraft(source, spec, typed) {
  try {
    sessionStorage.setItem(PREFIX + source, oneLine({ spec, typed }));
    return true;
  } catch {
    discardDraft(source);
    return false;
  }
}

/** The source that New run goes back to, as long as it has edits and has not been launched. */
export function resumable() {
  const source = sessionStorage.getItem(RESUMABLE);
  return source && sessionStorage.getItem(PREFIX + source) !== null ? source : null;
}

export function setResumable(source) {
  sessionStorage.removeItem(RESUMABLE);
  try {
    if (source) sessionStorage.setItem(RESUMABLE, source);
  } catch {
    // The storage is full, and the address still names the source.
  }
}

let fitted = null;

/** The spec that was last fitted to a log. It outlasts a reload if there is room for it. */
export const fittedSpec = () => fitted ?? draftOf("log")?.spec;

export function offerFitted(spec) {
  discardDraft("fitted=1");
  keepDraft("log", (fitted = spec), null);
}
