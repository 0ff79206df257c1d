// The settings that most people leave alone. Whatever has no control of its own is kept as JSON.

import { h } from "../dom.js";
import { Field, NumberField, select } from "../fields.js";
import { JsonField } from "./json.js";
import { SCENARIO_KEYS } from "./scenarios.js";

const ELSEWHERE = [
  "name",
  "model",
  "params",
  "measures",
  "relative_precision",
  "absolute_precision",
  "confidence",
];

/** `schema` is that of a spec, from the service's OpenAPI document. */
export function optionsSection(spec, schema) {
  const choice = (key, label, hint) => {
    const names = schema.properties[key].anyOf.find((option) => option.enum).enum.filter((n) => n !== "time");
    return new Field(key, label, select(names.map((name) => [name, name.replaceAll("_", " ")])), hint);
  };
  const fields = [
    new NumberField("streams", "Streams", "Independent copies, side by side.", "one for each CPU"),
    new NumberField("seed", "Seed", "The same seed repeats a run exactly.", "a fresh one"),
    new NumberField("max_seconds", "Time limit, in seconds", "Stop then, even if not yet precise.", "none"),
    new NumberField(
      "min_observations",
      "Fewest observations",
      "Or replications. Slow and rare effects need many to show.",
      "100,000 or more; 100 replications",
    ),
    new NumberField(
      "max_observations",
      "Observation limit",
      "Of all streams together.",
      schema.properties.max_observations.default,
    ),
    choice("method", "Method", "How the interval is worked out."),
    choice("warmup", "Warm-up rule", "How the start-up period is found."),
    new NumberField("period", "Period", "The model repeats after this much simulated time.", "none"),
  ];
  const until = new NumberField("warmup", "Warm-up time", "Drop what comes before it, instead of by the rule.", "none");
  const rest = { ...spec };
  for (const key of [...ELSEWHERE, ...(spec.scenarios || spec.grid ? SCENARIO_KEYS : [])]) delete rest[key];
  if (rest.warmup?.name === "time") {
    until.value = rest.warmup.until;
    delete rest.warmup;
  }
  for (const field of fields) {
    const kind = field instanceof NumberField ? "number" : "string";
    if (typeof rest[field.path] !== kind) continue;
    field.value = rest[field.path];
    delete rest[field.path];
  }
  const hint = [
    "Any other key of a spec, such as ",
    h("code", '{"warmup": 1000}'),
    ". It overrides the form.",
  ];
  const more = new JsonField("", "Other settings, as JSON", hint);
  more.value = Object.keys(rest).length ? rest : undefined;

  function read() {
    const chosen = fields.map((field) => [field.path, field.value]);
    // A limit that is typed is the user's own, even if it equals the default.
    const given = chosen.filter(
      ([key, value]) => value !== undefined && (key === "max_observations" || value !== schema.properties[key].default),
    );
    const warmup = until.value === undefined ? {} : { warmup: { name: "time", until: until.value } };
    return { ...Object.fromEntries(given), ...warmup, ...more.value };
  }
  const summary = h("summary", h("h2", "More options"), h("small", "Streams, seed, limits and methods"));
  const body = [
    h(
      "div.fields",
      [...fields, until].map((field) => field.node),
    ),
    more.node,
  ];
  return { node: h("details.card", { open: more.value !== undefined }, summary, body), read };
}
