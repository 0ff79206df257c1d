// A result in plain words.

import { UNKNOWN, general, intervalTexts, percent, toPercent } from "../digits.js";
import { hasEnded } from "../parts.js";

const isComparison = ({ spec }) => spec.scenarios !== null || spec.grid !== null;
// A comparison stops on its differences and a selection on its choice, so their scenarios have no targets.
export const hasTargets = (result) => !isComparison(result) || result.spec.purpose === "sweep";
export const isTrusted = (measure) => ["narrowing", "converged"].includes(measure.phase);
export const unitOf = ({ spec }) => (spec.kind === "terminating" ? "replications" : "observations");
export const modelName = ({ spec }) => spec.model.command?.join(" ") ?? spec.model;
export const level = (confidence) => `${general(100 * confidence, 4)}%`;

/** The spec's measure behind a key of the result. */
export function measureOf(result, key) {
  const { name, window } = result.measures[key].key;
  const matches = (measure) => measure.name === name && Boolean(measure.every) === (window !== null);
  return (result.spec.measures ?? []).find(matches) ?? { name, of: name, statistic: "mean" };
}

const PLURALS = { mean: "averages", total: "totals", count: "counts", min: "minima", max: "maxima" };

/** For a terminating model: whether the figure is of replications, or of single observations. */
export function basisOf({ basis, within }) {
  if (basis === "observations") return "All observations, pooled";
  if (within === "pooled") return "Replications, pooled";
  return within ? `Replications’ ${PLURALS[within]}` : "Replications";
}

/** The badge's tone and text. */
export function phaseOf(result, measure) {
  const tone = hasEnded(result) ? "exhausted" : "running";
  if (!hasTargets(result) && isTrusted(measure)) return ["converged", "Reliable"];
  if (measure.minor && !isTrusted(measure)) return ["queued", "Nearly empty or zero"];
  return {
    waiting: ["queued", hasEnded(result) ? "No data" : "Waiting"],
    warming_up: [tone, "Warming up"],
    collecting: [tone, "Too short to trust"],
    narrowing: [tone, hasEnded(result) ? "Wider than asked" : "Narrowing"],
    converged: ["converged", "Precise enough"],
    constant: ["exhausted", "Never varied"],
    silent: ["exhausted", "Not observed"],
  }[measure.phase];
}

/** As reached, in the terms of the target. */
export function precisionOf(measure) {
  const relative = measure.target_relative ? measure.relative_precision : null;
  const absolute = measure.target_absolute || relative === null ? measure.absolute_precision : null;
  const reached = [
    relative !== null && percent(relative),
    absolute !== null && general(Number(absolute.toPrecision(2)), 6),
  ];
  return plusOrMinus(reached);
}

export const targetOf = ({ target_relative, target_absolute }) =>
  plusOrMinus([target_relative && `${toPercent(target_relative)}%`, target_absolute]);

const plusOrMinus = (texts) =>
  texts
    .filter(Boolean)
    .map((text) => `±${text}`)
    .join(" or ") || UNKNOWN;

/** What the interval says, or why it says nothing yet. */
export function meaningOf(result, key) {
  const measure = result.measures[key];
  const [, lower, upper] = intervalTexts(measure);
  const yet = hasEnded(result) ? "" : " yet";
  if (measure.phase === "constant") return "Every value was the same, so there is no interval.";
  if (measure.lower === null) return `There are too few ${unitOf(result)} for an interval${yet}.`;
  if (result.state === "failed") return "The run failed, so don’t rely on this figure.";
  if (measure.phase === "warming_up")
    return `Don’t quote this${yet}: the model has not settled from its start.`;
  if (!isTrusted(measure))
    return `Don’t quote this${yet}: the sample is too short for its interval to be trusted.`;
  return `With ${level(measure.confidence)} confidence, ${subjectOf(result, key)} is between ${lower} and ${upper}.`;
}

function subjectOf(result, key) {
  const { of: output, statistic, p, above, per, every } = measureOf(result, key);
  const { within, basis } = result.measures[key];
  const long = result.spec.kind === "terminating" ? "true" : "long-run";
  const each = { mean: "average", total: "total", count: "count of", min: "least", max: "greatest" }[within];
  const of = each ? `a replication’s ${each} ${output}` : output;
  const window = every ? ` in the window from ${result.measures[key].key.window}` : "";
  const share = basis === "replications" ? `in ${toPercent(p)}% of replications` : `${toPercent(p)}% of the time`;
  const subjects = {
    mean: `the ${long} average of ${of}`,
    quantile: `the level that ${of} stays within ${share}`,
    probability: `the ${long} chance that ${of} exceeds ${above}`,
    variance: `the ${long} variance of ${of}`,
    ratio: `the ${long} total of ${output} over that of ${per}`,
  };
  return subjects[statistic] + window;
}
