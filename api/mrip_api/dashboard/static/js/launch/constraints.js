// For a selection: the limits that the chosen design must meet, and what its parameters cost.

import { h } from "../dom.js";
import { Choice, NumberField } from "../fields.js";
import { parameterRows, rowList } from "./rows.js";

export function constraintsSection(form, paths) {
  const { constraints = [], cost = {} } = form.spec;
  const limits = rowList({
    noun: "limit",
    values: constraints,
    make: (constraint) => limitRow(constraint, form),
    fresh: () => ({ measure: form.measures()[0]?.name }),
  });
  const prices = parameterRows({
    noun: "price",
    label: "Price of",
    values: Object.entries(cost),
    paths,
    first: () => 1,
    control(price) {
      const field = new NumberField("", "For each unit");
      field.value = price;
      return { field, read: () => field.value ?? field.reject("Give its price.") };
    },
  });
  function read() {
    const [given, priced] = [limits.read(), prices.read("cost")];
    return { constraints: given.length ? given : undefined, cost: Object.keys(priced).length ? priced : undefined };
  }
  const help = h("p.hint", "The chosen design must meet every limit. With prices, it is the cheapest that does.");
  return {
    node: h("div", help, limits.node, prices.node),
    read,
    refresh: () => limits.rows.forEach((row) => row.refresh()),
  };
}

function limitRow(constraint, form) {
  const [measure, start] = [new Choice("", "Limit on"), new NumberField("", "Window from", null, "every one")];
  const numbers = {
    at_most: new NumberField("", "At most"),
    at_least: new NumberField("", "At least"),
    tolerance: new NumberField("", "Near enough", null, "by the precision"),
  };
  for (const [key, field] of Object.entries(numbers)) field.value = constraint[key];
  measure.value = constraint.measure;
  measure.node.classList.add("wide");

  // A window's name is that of its profile, an @, and its start.
  const [, profile, from] = /^([^]*)@(\d+(?:\.\d+)?)$/.exec(constraint.measure ?? "") ?? [];
  const isProfile = (name) => form.measures().some((own) => own.name === name && own.isProfile);
  if (String(Number(from)) === from && isProfile(profile)) [measure.value, start.value] = [profile, from];

  // The limit belongs to a row of the measures, whatever that comes to be called.
  let row = null;
  measure.input.addEventListener("input", () => (row = null));

  function refresh() {
    const measures = form.measures();
    const name = row ? measures.find((own) => own.row === row)?.name : measure.value;
    const meant = measures.find((own) => (row ? own.row === row : own.name === name));
    row = meant?.row ?? null;
    const outputs = [...(measures.length ? [] : form.outputs()), ...(name && !meant ? [name] : [])];
    measure.offer([
      ...(name ? [] : [["", "Choose a measure"]]),
      ...measures.map((own) => [own.name, own.name]),
      ...outputs.map((output) => [output, `the average of ${output}`]),
    ]);
    measure.value = name;
    start.node.hidden = !isProfile(name);
  }

  function read(position) {
    const path = `constraints.${position}`;
    for (const [key, field] of Object.entries(numbers)) field.path = `${path}.${key}`;
    measure.path = path;
    const name = measure.value ?? measure.reject("Choose the measure to limit, or add it under “What to measure”.");
    const window = start.node.hidden || start.value === undefined ? "" : `@${start.value}`;
    const limits = Object.entries(numbers).map(([key, field]) => [key, field.value]);
    return { measure: name + window, ...Object.fromEntries(limits) };
  }
  const fields = [measure, start, ...Object.values(numbers)];
  return { node: h("div.fields", fields.map((field) => field.node)), read, refresh };
}
