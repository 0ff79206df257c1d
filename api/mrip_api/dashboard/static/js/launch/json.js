// Fields for values of any type: a JSON editor that says where a fault is, and a line that takes plain words too.

import { h } from "../dom.js";
import { Field, NumberField, textInput } from "../fields.js";
import { isObject, oneLine, parse, pretty } from "../json.js";
import { button } from "../parts.js";

const MOST_ROWS = 22;
const WORDS = /^[\p{L}_]([\p{L}\p{N}_ ./-]*[\p{L}\p{N}_])?$/u;

export const DECIMAL_COMMA = "Write a decimal with a point, as in 1.5, and not with a decimal comma.";

export class JsonField extends Field {
  /** With `anyValue` it takes more than objects. */
  constructor(path, label, hint, anyValue = false) {
    super(
      path,
      label,
      h("textarea.code", { spellcheck: "false", autocapitalize: "off", wrap: "off", rows: 3 }),
      hint,
    );
    this.anyValue = anyValue;
    this.input.addEventListener("input", () => this.#check(() => this.value));
    const tidy = button("Tidy", () => this.#check(() => (this.value = this.value)), "quiet");
    this.node.classList.add("json");
    this.input.after(tidy);
  }

  get value() {
    if (super.value === undefined) return undefined;
    let value;
    try {
      value = parse(this.input.value);
    } catch (error) {
      this.reject(`This is not valid JSON. ${error.message.replace(/ in JSON at position \d+/, "")}`);
    }
    if (!this.anyValue && !isObject(value)) this.reject('Must be an object, such as {"name": 1}.');
    return value;
  }

  set value(value) {
    super.value = value === undefined ? "" : pretty(value);
    this.input.rows = Math.min(Math.max(this.input.value.split("\n").length + 1, 3), MOST_ROWS);
  }

  #check(action) {
    this.clear();
    try {
      action();
    } catch (error) {
      this.flag(error.message);
    }
  }
}

/** The keys of the object at `path` that have no field of their own. */
export class OtherKeys extends JsonField {
  constructor(path, label, hint, keys) {
    super(path, label, hint);
    this.value = Object.keys(keys).length ? keys : undefined;
  }

  has(key) {
    try {
      return Object.hasOwn(this.value ?? {}, key);
    } catch {
      return false;
    }
  }

  /** Nothing in it may overrule a field, which would then show what doesn't run. */
  read(hasField) {
    const twice = Object.keys(this.value ?? {}).find(hasField);
    if (twice) this.reject(`“${twice}” has a field of its own in this form. Set it there, and remove it here.`);
    return this.value ?? {};
  }

  claim(path) {
    const within = this.path ? super.claim(path)?.within : path;
    return within && this.has(within.split(".")[0]) ? { within, length: path.length } : null;
  }
}

/** A number that keeps its spelling, since a model may tell 4 from 4.0. */
export class NumeralField extends NumberField {
  get value() {
    const number = super.value;
    if (number === undefined) return undefined;
    const spelt = looseValue(this.input.value.trim());
    return typeof spelt === "string" ? number : spelt;
  }

  set value(value) {
    this.input.value = value === undefined ? "" : String(value);
  }
}

export class LooseField extends Field {
  constructor(path, label, hint, input = textInput()) {
    super(path, label, input, hint);
  }

  get value() {
    return super.value && checkedValue(super.value, this);
  }

  set value(value) {
    super.value = value === undefined ? "" : looseText(value);
  }
}

/** As `looseValue`, but `field` rejects what was hardly meant as text. */
export function checkedValue(text, field) {
  const value = looseValue(text);
  if (value !== text) return value;
  if (/^[-+]?\d+,\d+$/.test(text)) field.reject(DECIMAL_COMMA);
  if (/^["[{]/.test(text)) field.reject("This is not valid JSON. Check its brackets and quotes.");
  return text;
}

/** A number, truth value, list or object if the text is one in JSON; otherwise the text. */
function looseValue(text) {
  try {
    return parse(text.replace(/^(-?)\.(?=\d+$)/, (_, sign) => `${sign}0.`));
  } catch {
    return text;
  }
}

export const looseText = (value) =>
  typeof value === "string" && WORDS.test(value) && looseValue(value) === value ? value : oneLine(value);
