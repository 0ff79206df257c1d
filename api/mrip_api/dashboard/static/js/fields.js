// Labelled controls that know their place in a request, so that each error can stand beside its field.

import { fromPercent, toPercent } from "./digits.js";
import { freshId, h, patch } from "./dom.js";
import { Numeral } from "./json.js";
import { keep } from "./kept.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const fieldsByNode = new WeakMap();

/** Input that can't be sent as it is. */
export class Unreadable extends Error {
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

/** What `read` gives, or null while that is unreadable. */
export function readable(read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return null;
    throw error;
  }
}

export class Field {
  /** `path` is dotted, as in the service's errors. */
  constructor(path, label, input, hint) {
    Object.assign(this, { path, input, label: h("label", { for: (input.id = freshId()) }, label) });
    this.error = h("p.error", { id: freshId() });
    this.hint = h("p.hint", { id: freshId() }, hint);
    this.remark = h("p.remark", { id: freshId() });
    input.setAttribute("aria-describedby", `${this.error.id} ${this.remark.id} ${this.hint.id}`);
    input.addEventListener("input", () => this.clear());
    this.node = h("div.field", this.label, input, this.error, this.remark, this.hint);
    fieldsByNode.set(this.node, this);
    keep(this.node, label, () => input.value, (text) => this.retype(text));
  }

  retype(text) {
    this.input.value = text;
    this.input.dispatchEvent(new Event("input"));
  }

  /** If `path` is its own or lies within it: the rest of that path, and the length of what fits. */
  claim(path) {
    if (!this.path || !`${path}.`.startsWith(`${this.path}.`)) return null;
    return { within: path.slice(this.path.length + 1), length: this.path.length };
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

/** Any text at all. What a one-line field would lose, such as a space at its end, stands in JSON's quotes. */
export class TextField extends Field {
  constructor(path, label, hint, input = textInput()) {
    super(path, label, input, hint);
  }

  get value() {
    return super.value && (unquoted(super.value) ?? super.value);
  }

  set value(value) {
    super.value = typeof value === "string" && needsQuotes(value) ? JSON.stringify(value) : value;
  }
}

const needsQuotes = (text) => !text || text !== text.trim() || /[\r\n]/.test(text) || unquoted(text) !== undefined;

function unquoted(text) {
  try {
    const inner = JSON.parse(text);
    return typeof inner === "string" && needsQuotes(inner) ? inner : undefined;
  } catch {
    return undefined;
  }
}

/** A list whose options change. It can hold any value, which it then offers too. */
export class Choice extends Field {
  constructor(path, label, options = []) {
    super(path, label, select(options));
  }

  get value() {
    return this.input.value || undefined;
  }

  set value(value) {
    const text = value ?? "";
    if (![...this.input.options].some((option) => option.value === text)) this.input.append(new Option(text, text));
    this.input.value = text;
  }

  retype(text) {
    this.value = text;
    super.retype(text);
  }

  /** Of options with one value, the first counts. */
  offer(options, keepingTheValue = false) {
    const before = this.value;
    const distinct = options.filter(([value], place) => options.findIndex(([own]) => own === value) === place);
    patch(this.input, [...select(distinct).options]);
    if (keepingTheValue) this.value = before;
  }
}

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
    // JavaScript would change the last digits of a long whole number.
    const isLong = /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
    return isLong ? new Numeral(String(BigInt(text))) : Number(text);
  }

  set value(value) {
    super.value = value === undefined || value === null ? "" : Number(value);
  }

  /** The same control, for a fraction that is written in per cent. */
  get fraction() {
    const value = this.value;
    if (value <= 0 || value >= 100) this.reject("Must be above 0 and below 100.");
    return value && fromPercent(this.input.value.trim());
  }

  set fraction(share) {
    this.input.value = share ? toPercent(share) : "";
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
  const node = h("label.check", input, label);
  keep(node, label, () => input.checked, (checked) => (input.checked = checked));
  return { input, node };
}

export const fieldsIn = (node) =>
  [...node.querySelectorAll(".field")].map((found) => fieldsByNode.get(found));

export const shownFieldsIn = (node) => fieldsIn(node).filter((field) => !field.node.closest("[hidden]"));

/** The field that a problem from the service is about, if any, and what to say there. */
export function placed(form, { field: path, message }) {
  const claims = shownFieldsIn(form).map((field) => ({ field, ...field.claim(path) }));
  const [{ field, within = path } = {}] = claims.filter(({ length }) => length).sort((a, b) => b.length - a.length);
  return { field, text: within ? `${within}: ${message}` : sentence(message) };
}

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
  for (const { field, text } of (error.problems ?? []).map((problem) => placed(form, problem))) {
    if (field) field.flag(text);
    else alert.append(h("span", text));
  }
  form.querySelector("[aria-invalid]")?.focus();
}

/** A message may begin with a name, whose case must stay. */
export const sentence = (text) => text.replace(/^[a-z](?=[a-z']* )/, (first) => first.toUpperCase());
