// The settings that most people leave alone. Whatever has no control of its own is kept as JSON.

import { h } from "../dom.js";
import { Field, NumberField, readable, select, shownFieldsIn } from "../fields.js";
import { isNumber } from "../json.js";
import { NumeralField, OtherKeys } from "./json.js";

/** It is built after the `others`, and takes whatever key of the spec they don't give back. */
export function optionsSection({ spec, schema }, others) {
  const choice = (key, label, hint) => {
    const names = schema.properties[key].anyOf.find((option) => option.enum).enum.filter((n) => n !== "time");
    return new Field(key, label, select(names.map((name) => [name, name.replaceAll("_", " ")])), hint);
  };
  const fields = [
    new NumberField("streams", "Streams", "Independent copies, side by side.", "one for each CPU"),
    new NumberField("seed", "Seed", "The same seed repeats a run, and reuses its replications.", "a fresh one"),
    new NumberField("max_seconds", "Time limit, in seconds", "Stop then, even if not yet precise.", "none"),
    new NumberField(
      "min_observations",
      "Fewest observations",
      "Or replications, by default 100. Slow and rare effects need many to show.",
      "100,000 or more",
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
  const until = new NumeralField("warmup", "Warm-up time", "Drop what comes before it, instead of by a rule.", "none");
  const givenElsewhere = () => Object.assign({}, ...others.map(({ read }) => readable(read)));
  const elsewhere = givenElsewhere();
  const isLeft = ([key, value]) => !["name", "model"].includes(key) && value !== undefined && elsewhere[key] === undefined;
  const rest = Object.fromEntries(Object.entries(spec).filter(isLeft));
  if (rest.purpose === schema.properties.purpose.default) delete rest.purpose;
  if (rest.warmup?.name === "time" && Object.keys(rest.warmup).length === 2 && isNumber(rest.warmup.until)) {
    until.value = rest.warmup.until;
    delete rest.warmup;
  }
  for (const field of fields) {
    const value = rest[field.path];
    const isListed = [...(field.input.options ?? [])].some((option) => option.value === value);
    if (!(field instanceof NumberField ? isNumber(value) : isListed)) continue;
    field.value = value;
    delete rest[field.path];
  }
  const hint = ["Any other key of a spec, such as ", h("code", '{"antithetic": true}'), "."];
  const more = new OtherKeys("", "Other settings, as JSON", hint, rest);
  const [method, rule] = ["method", "warmup"].map((key) => fields.find(({ path }) => path === key));
  const chosen = h("small");

  // A limit that is typed is the user's own, even if it equals the default.
  const isSet = ({ path, input, node }) =>
    !node.hidden && input.value.trim() && (!input.options || input.value !== schema.properties[path].default);

  /** A method or a rule with options is written as JSON, and its list then has nothing to say. */
  function refresh() {
    method.node.hidden = more.has("method");
    until.node.hidden = more.has("warmup");
    rule.node.hidden = until.node.hidden || Boolean(isSet(until));
    const set = [...fields, until, more].filter(isSet).map(({ label }) => label.textContent.split(",")[0].toLowerCase());
    chosen.textContent = set.length ? `You have set: ${set.join(", ")}` : "Streams, seed, limits and methods";
  }

  function read() {
    const given = Object.fromEntries(fields.filter(isSet).map((field) => [field.path, field.value]));
    if (isSet(until)) given.warmup = { name: "time", until: until.value };
    const [shown, taken] = [shownFieldsIn(node.closest("form")), givenElsewhere()];
    const hasField = (key) => taken[key] !== undefined || shown.some(({ path }) => path === key);
    return { ...given, ...more.read(hasField) };
  }
  const body = [h("div.fields", [...fields, until].map((field) => field.node)), more.node];
  const node = h("details.card", { open: more.value !== undefined }, h("summary", h("h2", "More options"), chosen), body);
  return { node, refresh, read };
}
