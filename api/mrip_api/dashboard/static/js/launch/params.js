// A model's parameters, as controls made from their JSON schema.

import { networkDiagram } from "../diagram.js";
import { h, patch } from "../dom.js";
import { TextField, readable, select } from "../fields.js";
import { isNumber, oneLine } from "../json.js";
import { JsonField, LooseField, NumeralField, looseText } from "./json.js";

export function paramsSection(form) {
  const { model, spec } = form;
  const [properties, given] = [model.params.properties ?? {}, spec.params ?? {}];
  const defaults = Object.fromEntries(Object.entries(properties).map(([name, own]) => [name, own.default ?? undefined]));
  const isFlat = !model.params.$defs && model.params.additionalProperties !== true;
  // A copy leaves to the defaults just what its run left to them.
  const params = isFlat && !form.isCopy ? { ...defaults, ...given } : given;
  const { node, fields, read } = (isFlat && asControls(model.params, params)) || asDocument(properties, given);
  const diagram = model.name === "network" && networkDiagram(form.signal);

  form.params = () => {
    const typed = Object.entries(readable(read)?.params ?? {}).filter(([, value]) => value !== undefined);
    return { ...(isFlat && defaults), ...Object.fromEntries(typed) };
  };

  function show({ overrides }) {
    for (const field of fields) {
      const own = overrides.filter(({ path, everywhere }) => everywhere && field.claim(`params.${path}`));
      patch(field.remark, own.map(({ meaning }) => h("span", meaning)));
    }
  }
  const settle = ({ params: typed, scenarios, grid }) => diagram && typed && diagram.show(typed, { scenarios, grid });
  return { node: h("div.params", diagram && diagram.node, node), show, settle, read };
}

/** Null if the controls can't hold these values exactly. */
function asControls({ properties = {}, required = [] }, params) {
  const names = Object.keys(properties);
  const fields = new Map(
    names.map((name) => [name, fieldFor(name, labelOf(name, names), properties[name], required.includes(name))]),
  );
  for (const [name, field] of fields) field.value = (Object.hasOwn(params, name) ? params[name] : null) ?? undefined;
  for (const [name, value] of Object.entries(params)) {
    if (value === undefined) continue;
    if (!fields.has(name)) return null;
    const isBlank = value === null && properties[name].default === null;
    const typed = readable(() => [fields.get(name).value]);
    if (!isBlank && (!typed || oneLine(typed[0]) !== oneLine(value))) return null;
  }
  // A blank field leaves the default to the model. A default of None that was spelt out stays so.
  const valueOf = (name, field) => (field.value === undefined && params[name] === null ? null : field.value);
  return {
    fields: [...fields.values()],
    node: h("div.fields", [...fields.values()].map((field) => field.node)),
    read: () => ({ params: Object.fromEntries([...fields].map(([name, field]) => [name, valueOf(name, field)])) }),
  };
}

function asDocument(properties, params) {
  const field = new JsonField("params", "Parameters, as JSON");
  field.value = params;
  const keys = Object.entries(properties).map(([name, { description }]) => [h("dt", name), h("dd", description)]);
  const help = keys.length > 0 && h("details.keys", h("summary", "What the keys mean"), h("dl", keys));
  return { fields: [field], node: h("div", field.node, help), read: () => ({ params: field.value }) };
}

/** A single letter is a symbol, whose case matters. So does that of names that would look alike, as `rate` and `Rate`. */
function labelOf(name, names) {
  const worded = (own) => own[0].toUpperCase() + own.slice(1).replaceAll("_", " ");
  const isAmbiguous = names.some((other) => other !== name && worded(other) === worded(name));
  return name.length === 1 || isAmbiguous ? name : worded(name);
}

function fieldFor(name, label, whole, required) {
  const options = whole.anyOf?.filter((option) => option.type !== "null");
  const schema = options?.length === 1 ? { ...options[0], ...whole } : whole;
  const path = `params.${name}`;
  const hint = [required && "Required.", schema.description, range(schema)].filter(Boolean).join(" ");
  const blank = (schema.default ?? null) === null ? "" : `${looseText(schema.default)}, by default`;
  const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
  if (choices) {
    const listed = choices.map((choice) => [looseText(choice), String(choice)]);
    return new LooseField(path, label, hint, select([["", blank], ...listed]));
  }
  let field;
  if (["array", "object"].includes(schema.type)) field = new JsonField(path, label, hint, true);
  else if (["number", "integer"].includes(schema.type)) field = new NumeralField(path, label, hint);
  else field = new (schema.type === "string" ? TextField : LooseField)(path, label, hint);
  field.input.placeholder = blank;
  return field;
}

/** The bounds that a person might run into. Those such as 1e100 only keep the arithmetic safe. */
function range(schema) {
  const words = {
    minimum: "at least",
    exclusiveMinimum: "above",
    maximum: "at most",
    exclusiveMaximum: "below",
  };
  const isPlain = (bound) => isNumber(bound) && (+bound === 0 || (Math.abs(bound) >= 1e-6 && Math.abs(bound) <= 1e4));
  const bounds = Object.keys(words).filter((key) => isPlain(schema[key]));
  const text = bounds.map((key) => `${words[key]} ${+schema[key]}`).join(" and ");
  return text && `${text[0].toUpperCase()}${text.slice(1)}.`;
}
