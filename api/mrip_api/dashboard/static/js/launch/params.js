// A model's parameters, as controls made from their JSON schema.

import { networkDiagram } from "../diagram.js";
import { h } from "../dom.js";
import { Field, NumberField, select, textInput } from "../fields.js";
import { JsonField, looseText, looseValue } from "./json.js";

const TYPING_MILLISECONDS = 400;

export function paramsSection(model, { params = {} }) {
  const properties = model.params.properties ?? {};
  const isOpen = model.params.additionalProperties === true;
  const isNested = model.params.$defs || Object.keys(params).some((name) => !Object.hasOwn(properties, name));
  if (isOpen || isNested) return asDocument(properties, params, model.name === "network");

  const controls = Object.entries(properties).map(([name, schema]) => {
    const required = model.params.required?.includes(name);
    const control = controlFor(name, schema, required);
    control.write(Object.hasOwn(params, name) ? params[name] : (schema.default ?? undefined));
    return { name, ...control };
  });
  return {
    node: h(
      "div.fields",
      controls.map(({ field }) => field.node),
    ),
    read: () => ({ params: Object.fromEntries(controls.map(({ name, read }) => [name, read()])) }),
  };
}

function asDocument(properties, params, isNetwork) {
  const field = new JsonField("params", "Parameters, as JSON");
  field.value = params;
  const keys = Object.entries(properties).map(([name, { description }]) => [
    h("dt", name),
    h("dd", description),
  ]);
  const help = keys.length > 0 && h("details.keys", h("summary", "What the keys mean"), h("dl", keys));
  return { node: h("div", isNetwork && preview(field), field.node, help), read: () => ({ params: field.value }) };
}

/** The diagram of the network in `field`, which follows it as it is typed. */
function preview(field) {
  const diagram = networkDiagram();
  const caption = ({ boxes }) =>
    boxes.some(({ load }) => load !== null) && "A station’s load is how busy its servers would be if nobody were lost.";
  let pause;
  function redraw() {
    if (!field.input.hasAttribute("aria-invalid")) diagram.show({ params: field.value ?? {} }, caption);
  }
  field.input.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(redraw, TYPING_MILLISECONDS);
  });
  redraw();
  return diagram.node;
}

function controlFor(name, whole, required) {
  const options = whole.anyOf?.filter((option) => option.type !== "null");
  const schema = options?.length === 1 ? { ...options[0], ...whole } : whole;
  const [path, label] = [`params.${name}`, name[0].toUpperCase() + name.slice(1).replaceAll("_", " ")];
  const hint = [required && "Required.", schema.description, range(schema)].filter(Boolean).join(" ");
  const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
  if (choices) {
    const listed = choices.map((choice) => [looseText(choice), String(choice)]);
    return loose(
      new Field(path, label, select(choices.includes(schema.default) ? listed : [["", ""], ...listed]), hint),
    );
  }
  if (["number", "integer"].includes(schema.type)) return direct(new NumberField(path, label, hint));
  if (["array", "object"].includes(schema.type)) return direct(new JsonField(path, label, hint, true));
  return (schema.type === "string" ? direct : loose)(new Field(path, label, textInput(), hint));
}

const direct = (field) => ({
  field,
  read: () => field.value,
  write: (value) => (field.value = value ?? undefined),
});

const loose = (field) => ({
  field,
  read: () => field.value && looseValue(field.value),
  write: (value) => (field.value = looseText(value)),
});

/** The bounds that a person might run into. Those such as 1e100 only keep the arithmetic safe. */
function range(schema) {
  const words = {
    minimum: "at least",
    exclusiveMinimum: "above",
    maximum: "at most",
    exclusiveMaximum: "below",
  };
  const isPlain = (bound) => bound === 0 || (Math.abs(bound) >= 1e-6 && Math.abs(bound) <= 1e4);
  const bounds = Object.keys(words).filter((key) => isPlain(schema[key]));
  const text = bounds.map((key) => `${words[key]} ${schema[key]}`).join(" and ");
  return text && `${text[0].toUpperCase()}${text.slice(1)}.`;
}
