// Labelled controls that know their place in a request, so that each error can stand beside its field.

import { fromPercent, toPercent } from "./digits.js";
import { freshId, h } from "./dom.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const fieldsByNode = new WeakMap();

/** Input that can't be sent as it is. */
export class Unreadable extends Error {
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

export class Field {
  /** `path` is dotted, as in the service's errors. */
  constructor(path, label, input, hint) {
    Object.assign(this, { path, input, label: h("label", { for: (input.id = freshId()) }, label) });
    this.error = h("p.error", { id: freshId() });
    this.hint = h("p.hint", { id: freshId() }, hint);
    input.setAttribute("aria-describedby", `${this.error.id} ${this.hint.id}`);
    input.addEventListener("input", () => this.clear());
    this.node = h("div.field", this.label, input, this.error, this.hint);
    fieldsByNode.set(this.node, this);
  }

  /** Undefined when it is blank. */
  get value() {
    return this.input.value.trim() || undefined;
  }

  set value(value) {
    this.input.value = value ?? "";
  }

  reject(message) {
    throw new Unreadable(this, message);
  }

  flag(message) {
    this.error.append(h("span", message));
    this.input.setAttribute("aria-invalid", "true");
    this.node.closest("details")?.setAttribute("open", "");
  }

  clear() {
    this.error.replaceChildren();
    this.input.removeAttribute("aria-invalid");
  }
}

export const textInput = (attributes = {}) =>
  h("input", { type: "text", autocomplete: "off", spellcheck: "false", ...attributes });

export class NumberField extends Field {
  constructor(path, label, hint, placeholder) {
    super(path, label, textInput({ placeholder }), hint);
  }

  get value() {
    const text = super.value;
    if (text === undefined) return undefined;
    if (!NUMBER.test(text) || !Number.isFinite(Number(text))) {
      this.reject("Must be a number, such as 0.5 or 20000, without commas.");
    }
    return Number(text);
  }

  set value(value) {
    super.value = value;
  }

  /** The same control, for a fraction that is written in per cent. */
  get fraction() {
    const value = this.value;
    if (value <= 0 || value >= 100) this.reject("Must be above 0 and below 100.");
    return value && fromPercent(value);
  }

  set fraction(share) {
    this.value = share && toPercent(share);
  }
}

/** `options` are pairs of value and text. */
export const select = (options) =>
  h(
    "select",
    options.map(([value, text]) => h("option", { value }, text)),
  );

export function checkbox(label) {
  const input = h("input", { type: "checkbox" });
  return { input, node: h("label.check", input, label) };
}

export const fieldsIn = (node) =>
  [...node.querySelectorAll(".field")].map((found) => fieldsByNode.get(found));

/** Run `action` when the form is submitted, once at a time, and show what it throws. */
export function submitting(form, alert, action) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    for (const field of fieldsIn(form)) field.clear();
    alert.replaceChildren();
    try {
      await action();
    } catch (error) {
      showError(form, alert, error);
    } finally {
      form.ariaBusy = "false";
    }
  });
}

function showError(form, alert, error) {
  if (error instanceof Unreadable) error.field.flag(error.message);
  else if (!error.problems?.length) alert.append(h(error.status === 0 ? "span.unanswered" : "span", sentence(error.message)));
  const shown = fieldsIn(form).filter((field) => !field.node.closest("[hidden]"));
  for (const { field: path, message } of error.problems ?? []) {
    const owners = shown.filter((field) => `${path}.`.startsWith(`${field.path}.`));
    const [field] = owners.sort((a, b) => b.path.length - a.path.length);
    const within = field ? path.slice(field.path.length + 1) : path;
    const text = within ? `${within}: ${message}` : sentence(message);
    if (field) field.flag(text);
    else alert.append(h("span", text));
  }
  form.querySelector("[aria-invalid]")?.focus();
}

/** A message may begin with a name, whose case must stay. */
export const sentence = (text) => text.replace(/^[a-z](?=[a-z']* )/, (first) => first.toUpperCase());
