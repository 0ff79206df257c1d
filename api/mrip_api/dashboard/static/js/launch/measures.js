// What to measure: a statistic of an output in each row.

import { h, patch } from "../dom.js";
import { Field, NumberField, TextField, readable, select } from "../fields.js";
import { OtherKeys } from "./json.js";
import { rowList, suggesting } from "./rows.js";

const STATISTICS = [
  ["mean", "Average"],
  ["quantile", "Percentile"],
  ["probability", "Chance of exceeding"],
  ["variance", "Variance"],
  ["ratio", "Ratio of totals"],
];
const READINGS = [
  ["", "Its average"],
  ["pooled", "All observations, pooled"],
  ["total", "Its total"],
  ["count", "Its count"],
  ["min", "Its least"],
  ["max", "Its greatest"],
  ["mean", "Its average, no warning"],
];
const WITH_A_FIELD = ["name", "of", "statistic", "p", "above", "per", "within", "every"];
const MOST_LISTED = 30;

export function measuresSection(form) {
  const { model, spec, outputs } = form;
  const fixed = model.params.$defs ? null : model.outputs;
  const list = rowList({
    noun: "measure",
    values: (spec.measures ?? []).map((measure) => (typeof measure === "string" ? { name: measure } : measure)),
    make: (measure) => measureRow(measure, fixed, outputs),
    fresh: (rows) => ({ name: outputs().find((own) => !rows.some((row) => row.name() === own)) ?? outputs()[0] }),
  });
  const known = h("p.hint");

  function refresh() {
    for (const row of list.rows) row.suggestName(false);
    const alike = (row) => list.rows.filter((own) => own.name() === row.name() && own.isProfile() === row.isProfile());
    for (const row of list.rows.filter((own) => alike(own).length > 1)) row.suggestName(true);
  }
  refresh();
  form.measures = () =>
    list.rows.filter((row) => row.name()).map((row) => ({ row, name: row.name(), isProfile: row.isProfile() }));

  return {
    node: h("div.measure-rows", h("p.hint.if-none", "The average of every output, unless you choose."), list.node, known),
    refresh,
    show() {
      const listed = outputs().slice(0, MOST_LISTED).join(", ") + (outputs().length > MOST_LISTED ? ", …" : ".");
      patch(known, !fixed && outputs().length > 0 && `The model is known to give ${listed}`);
    },
    read() {
      const measures = list.read();
      return { measures: measures.length ? measures : undefined };
    },
  };
}

function measureRow({ name, of = name, statistic = "mean", p, above, per, within, every, ...own }, fixed, outputs) {
  const [typed, divisor] = [suggesting("Output", outputs), suggesting("Per", outputs)];
  const choices = fixed && [...new Set([...fixed, of])].map((output) => [output, output]);
  const output = choices ? new Field("", "Output", select(choices)) : typed.field;
  const kind = new Field("", "Statistic", select(STATISTICS));
  const [share, level] = [new NumberField("", "Percentile"), new NumberField("", "Level")];
  [output.value, kind.value, share.fraction, level.value] = [of, statistic, p ?? 0.95, above];

  const denominator = divisor.field;
  const reading = new Field("", "Of each replication", select(READINGS));
  const windows = new NumberField("", "In windows of", null, "the whole");
  [denominator.value, reading.value, windows.value] = [per, within, every];
  // A built-in model of fixed outputs has neither replications nor times.
  windows.node.hidden = Boolean(fixed) && !every;
  reading.node.hidden = Boolean(fixed) && !within;
  const other = new OtherKeys("", "Its own settings, as JSON", null, own);
  other.node.hidden = !Object.keys(own).length;
  // A kept draft may have more in a row than a new row shows.
  for (const { input, node } of [windows, reading, other]) {
    input.addEventListener("input", () => (node.hidden &&= !input.value));
  }

  function showOption() {
    denominator.node.hidden = kind.value !== "ratio";
    share.node.hidden = kind.value !== "quantile";
    level.node.hidden = kind.value !== "probability";
  }
  kind.input.addEventListener("input", showOption);
  showOption();

  // Until it is given a name, it has one that says what it is. That is sent, so the result has the same.
  const called = new TextField("", "Called");
  let suggested;
  function suggestName(withReading) {
    const option = {
      quantile: () => `quantile ${share.fraction ?? ""}`,
      probability: () => `above ${level.value ?? ""}`,
      variance: () => "variance",
      ratio: () => `per ${denominator.value ?? ""}`,
    }[kind.value];
    const words = [output.value, option && readable(option)?.trim(), withReading && reading.value];
    called.input.placeholder = suggested = words.filter(Boolean).join(" ");
  }
  suggestName(false);
  if (name !== suggested) called.value = name;

  function read(position) {
    const path = (other.path = output.path = `measures.${position}`);
    const keyed = { name: called, statistic: kind, p: share, above: level, per: denominator, within: reading, every: windows };
    for (const [key, field] of Object.entries(keyed)) field.path = `${path}.${key}`;
    const measure = {
      of: output.value ?? output.reject("Name one of the model’s outputs."),
      statistic: kind.value === "mean" ? undefined : kind.value,
      p: share.node.hidden ? undefined : share.fraction,
      above: level.node.hidden ? undefined : level.value,
      per: denominator.node.hidden ? undefined : denominator.value,
      within: reading.value,
      every: windows.value,
      ...other.read((key) => WITH_A_FIELD.includes(key)),
    };
    if (measure.statistic || row.name() !== measure.of) return { name: row.name(), ...measure };
    return Object.values(measure).filter((value) => value !== undefined).length > 1 ? measure : measure.of;
  }

  const fields = [output, kind, share, level, denominator, reading, windows, called, other];
  const row = {
    node: h("div.fields", fields.map((field) => field.node), typed.list, divisor.list),
    name: () => called.value ?? suggested,
    isProfile: () => windows.input.value.trim() !== "",
    suggestName,
    read,
  };
  return row;
}
