// Inputs that are not known exactly: each rests on data, or lies in a range.

import { h } from "../dom.js";
import { Choice, Field, NumberField, readable } from "../fields.js";
import { isNumber, isObject, oneLine } from "../json.js";
import { LooseField } from "./json.js";
import { readByKey, rowList, suggesting } from "./rows.js";

const FORMS = {
  mean: "the mean of my data",
  rate: "one over the mean of my data",
  distribution: "a distribution fitted to my data",
  values: "my data themselves",
};
const KINDS = [...Object.entries(FORMS), ["uniform", "anywhere in a range"], ["json", "as written in JSON"]];

export function uncertainSection(form) {
  const paths = () => pathsIn(readable(form.params) ?? {});
  const list = rowList({
    noun: "uncertain input",
    add: "Add an uncertain input",
    values: Object.entries(form.spec.uncertain ?? {}),
    make: ([path, written]) => inputRow(path, written, paths),
    fresh: () => [undefined, { data: [], as: "mean" }],
  });
  const shares = new Choice("sensitivity", "Which input should I measure better?", [
    ["", "Don’t ask"],
    ["yes", "Find each one’s share, which takes longer"],
  ]);
  shares.value = form.spec.sensitivity ? "yes" : "";
  const count = h("small");
  const help = h("p.hint", "The intervals then allow for how little is known of these. Data replace the parameter’s value above.");
  const node = h("details.uncertain", h("summary", h("strong", "Uncertain inputs "), count), help, list.node, shares.node);

  function refresh() {
    for (const row of list.rows) row.refresh();
    shares.node.hidden = !list.rows.length;
    count.textContent = list.rows.length ? `(${list.rows.length})` : "(none: the parameters are taken as exact)";
  }

  function read() {
    if (!list.rows.length) return {};
    const uncertain = readByKey(list, "Name the parameter.", "This parameter is listed twice.");
    return { uncertain, sensitivity: shares.value ? true : undefined };
  }
  return { node, refresh, read };
}

function inputRow(path, written, paths) {
  const { field: key, list } = suggesting("Parameter", paths);
  const kind = new Choice("", "Is", KINDS);
  const data = new Field("", "Data", h("textarea.code", { rows: 2, spellcheck: "false" }), "Numbers, such as a pasted column.");
  const [low, high, json] = [new NumberField("", "From"), new NumberField("", "To"), new LooseField("", "JSON")];
  [key.value, kind.value] = [path, kindOf(written)];
  if (kind.value === "json") json.value = written;
  else if (kind.value === "uniform") [low.value, high.value] = [written.low, written.high];
  else data.value = written.data.map((value) => oneLine(value)).join(" ");
  key.node.classList.add("path");
  for (const field of [data, json]) field.node.classList.add("wide");

  function refresh() {
    data.node.hidden = !Object.hasOwn(FORMS, kind.value);
    low.node.hidden = high.node.hidden = kind.value !== "uniform";
    json.node.hidden = kind.value !== "json";
  }

  function read() {
    const under = `uncertain.${key.value}`;
    [json.path, data.path, low.path, high.path] = [under, `${under}.data`, `${under}.low`, `${under}.high`];
    if (kind.value === "json") return json.value ?? json.reject("Give the input’s data or distribution.");
    if (kind.value === "uniform") return { dist: "uniform", low: low.value, high: high.value };
    return { data: numbersIn(data), as: kind.value };
  }
  const fields = [key, kind, data, low, high, json];
  return { key, read, refresh, node: h("div.fields", fields.map((field) => field.node), list) };
}

function kindOf(written) {
  if (!isObject(written)) return "json";
  const hasOnly = (...keys) => Object.keys(written).every((key) => keys.includes(key));
  if (written.dist === "uniform" && hasOnly("dist", "low", "high")) return "uniform";
  const isPlain = hasOnly("data", "as") && Array.isArray(written.data) && written.data.every(isNumber);
  return isPlain && Object.hasOwn(FORMS, written.as ?? "values") ? (written.as ?? "values") : "json";
}

function numbersIn(field) {
  const words = (field.value ?? field.reject("Paste the data.")).split(/[,;]?\s+|;/).filter(Boolean);
  const wrong = words.find((word) => !Number.isFinite(Number(word)));
  // 1,5 may be one number or two.
  if (wrong) field.reject(`“${wrong.slice(0, 30)}” is not a number. Use a decimal point, and put spaces between the numbers.`);
  return words.map(Number);
}

const pathsIn = (node, above = "") =>
  Object.entries(node).flatMap(([key, value]) => [
    above + key,
    ...(isObject(value) || (Array.isArray(value) && value.some(isObject)) ? pathsIn(value, `${above}${key}.`) : []),
  ]);
