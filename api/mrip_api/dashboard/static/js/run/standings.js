// The designs of a selection or a sweep: their statuses in words, their order, and one design's part of a result.

import { hasEnded } from "../parts.js";

/** The badge's tone and text, in the order in which a selection lists them. */
const STATUSES = {
  best: ["converged", "Best"],
  no_better: ["close", "Not shown to be worse"],
  near_limit: ["exhausted", "Too near the limit to tell"],
  running: ["running", "Running"],
  exhausted: ["exhausted", "Stopped short"],
  converged: ["converged", "Converged"],
  waiting: ["waiting", "Waiting"],
  worse: ["queued", "Worse"],
  no_cheaper: ["queued", "No cheaper"],
  infeasible: ["failed", "Outside a limit"],
  diverging: ["unstable", "Never settled"],
  overloaded: ["unstable", "Overloaded"],
};
const RANKS = Object.fromEntries(Object.keys(STATUSES).map((status, place) => [status, place]));

export const designsOf = (result) => result.designs ?? [];
export const isSelection = ({ spec }) => spec.purpose === "select";
export const isUndecided = ({ status }) => status === "running" || status === "waiting";
export const measureIn = (result, design, name) =>
  design.measures.includes(name) ? result.measures[`${design.name}/${name}`] : undefined;

export const statusOf = (result, design) =>
  hasEnded(result) && isUndecided(design) ? ["exhausted", "Unfinished"] : STATUSES[design.status];

/** Without the windows of profiles. */
export function measureNames(result) {
  const whole = Object.values(result.measures).filter(({ key }) => key.window === null);
  return [...new Set(whole.map(({ key }) => key.name))];
}

/** A sweep's as they were given. A selection's from the chosen one outwards. */
export function inOrder(result) {
  if (!isSelection(result)) return designsOf(result);
  const sign = result.spec.goal === "min" ? 1 : -1;
  const chosen = result.designs.find(({ status }) => status === "best");
  const leader = result.comparison?.contenders[0];
  const place = (design) => {
    if (design.name === leader && (chosen || design.status === "running")) return [-1, 0];
    // What misses narrowly, for a little less, says as much as what costs a little more.
    if (design.cost !== null) return chosen ? [design.status === "near_limit" ? 0 : 1, Math.abs(design.cost - chosen.cost)] : [RANKS[design.status], design.cost];
    const estimate = measureIn(result, design, result.comparison?.measure)?.estimate ?? null;
    return [RANKS[design.status], estimate === null ? Number.MAX_VALUE : sign * estimate];
  };
  return result.designs
    .map((design) => [...place(design), design])
    .sort((a, b) => a[0] - b[0] || a[1] - b[1])
    .map(([, , design]) => design);
}

/** The result with the measures and profiles of these designs alone. */
export function narrowedTo(result, designs) {
  const keys = new Set(designs.flatMap(({ name, measures }) => measures.map((own) => `${name}/${own}`)));
  return {
    ...result,
    measures: Object.fromEntries([...keys].map((key) => [key, result.measures[key]])),
    profiles: result.profiles.filter((profile) => keys.has(profile.keys[0])),
  };
}
