// The space of a search: each parameter's range or choices, the conditions on them, and the budget.

import { h } from "../dom.js";
import { Field, NumberField, TextField, textInput } from "../fields.js";
import { RANGE, valuesOf } from "./grid.js";
import { looseText } from "./json.js";
import { parameterRows, rowList } from "./rows.js";

/** `paths()` gives the dotted path and value of each parameter. */
export function spaceRows(spec, paths) {
  const variables = parameterRows({
    noun: "variable",
    add: "Search over a parameter",
    label: "Variable",
    values: spec.space ? Object.entries(spec.space) : [],
    paths,
    first: () => [],
    control: valuesControl,
  });
  const conditions = rowList({ noun: "condition", values: [spec.where ?? []].flat(), make: conditionRow, fresh: () => "" });
  const hint = "For each variable, the default is 1,000 replications or a million observations.";
  const budget = new NumberField("budget", "Search budget", hint, "the default");
  budget.value = spec.budget;
  const help = "Write whole numbers as 2..9, any number as 0.5..2.0, steps as 0..100/10, and choices as fifo, spt.";

  function read() {
    const where = conditions.read();
    return { space: variables.read("space"), where: where.length ? where : undefined, budget: budget.value };
  }
  return { node: h("div", h("p.hint", help), variables.node, conditions.node, h("div.fields", budget.node)), read };
}

function valuesControl(values) {
  const field = new Field("", "Range or choices", textInput());
  field.value = Array.isArray(values) ? values.map(looseText).join(", ") : rangeText(values);

  function read() {
    const text = field.value ?? field.reject("Give its range, as in 2..9, or its choices.");
    const [, low, high, step] = RANGE.exec(text) ?? [];
    if (!low) return valuesOf(text, field);
    const integer = !/\d\.\d/.test(text) || undefined;
    return { low: Number(low), high: Number(high), integer, step: step && Number(step) };
  }
  return { field, read };
}

function rangeText({ low, high, integer, step }) {
  const digits = { useGrouping: false, minimumFractionDigits: integer ? 0 : 1, maximumFractionDigits: 20 };
  const text = (value) => Number(value).toLocaleString("en", digits);
  return `${text(low)}..${text(high)}${step ? `/${text(step)}` : ""}`;
}

function conditionRow(text) {
  const field = new TextField("", "Condition", "Linear, such as S >= s + 1 or a + b + c == 20.");
  field.value = text || undefined;
  function read(position) {
    field.path = `where.${position}`;
    return field.value ?? field.reject("Write the condition, or remove it.");
  }
  return { node: h("div.fields", field.node), read };
}
