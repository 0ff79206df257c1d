// Designs as a grid: each parameter's values, as a list or a range.

import { h } from "../dom.js";
import { Field } from "../fields.js";
import { Numeral, isContainer, isNumber, oneLine } from "../json.js";
import { DECIMAL_COMMA, checkedValue, looseText } from "./json.js";
import { parameterRows } from "./rows.js";

export const RANGE = /^(-?\d+(?:\.\d+)?)\s*\.\.\s*(-?\d+(?:\.\d+)?)(?:\s*\/\s*(\d+(?:\.\d+)?))?$/;
const [MOST_VALUES, SHORTEST_RANGE] = [10_000, 5];
const [LETTERS_A_ROW, MOST_ROWS] = [36, 12];

/** `paths()` gives the dotted path and value of each parameter. */
export function gridRows(grid, paths) {
  const list = parameterRows({
    noun: "parameter",
    add: "Vary a parameter",
    label: "Parameter to vary",
    values: grid && Object.entries(grid),
    paths,
    first: (value) => (value === undefined ? [] : [value]),
    control: valuesControl,
  });
  const help = h("p.hint", "Every combination is a design. Write values as 1, 2, 5 or 1..20 or 0.5..0.9/0.1.");
  return { node: h("div", help, list.node), read: () => ({ grid: list.read("grid") }) };
}

function valuesControl(values) {
  const field = new Field("", "List or range", h("textarea", { spellcheck: "false", autocapitalize: "off" }));
  function fit() {
    const rows = field.input.value.split("\n").map((line) => Math.ceil(line.length / LETTERS_A_ROW) || 1);
    field.input.rows = Math.min(rows.reduce((sum, count) => sum + count), MOST_ROWS);
  }
  field.value = textOf(values);
  field.input.addEventListener("input", fit);
  fit();
  return { field, read: () => valuesOf(field.value ?? field.reject("Give its values."), field) };
}

const tidy = (number) => Number(number.toPrecision(12));

/** As on the command line, all are decimals if the start or the step is written as one. */
function range(text) {
  const [, from, to, by = "1"] = RANGE.exec(text) ?? [];
  const [first, last, step] = [from, to, by].map(Number);
  const length = Math.floor(tidy((last - first) / step)) + 1;
  if (!(length >= 1 && length <= MOST_VALUES)) return null;
  // The sum is rounded on the scale of its ends, or -0.3 + 3 × 0.1 would miss zero.
  const places = Math.max(12 - Math.ceil(Math.log10(Math.abs(first) + Math.abs(last) + step)), 0);
  return Array.from({ length }, (_, place) => {
    const value = Number((first + place * step).toFixed(Math.min(places, 100)));
    return (from + by).includes(".") && Number.isSafeInteger(value) ? new Numeral(`${value}.0`) : value;
  });
}

function checkedRange(text, field) {
  const values = range(text) ?? field.reject(`${text} must rise, through at most 10,000 values.`);
  const [, , to, by] = RANGE.exec(text);
  if (Number(values.at(-1)) !== Number(to) && (values.length === 1 || !by)) {
    const outcome = `${values.length === 1 ? "gives only" : "stops at"} ${values.at(-1)}`;
    field.reject(`${text} goes in steps of ${by ?? 1}, so it ${outcome}. Give a step that fits, as in 0.5..0.9/0.1.`);
  }
  return values;
}

/** Cut at the commas and line ends outside brackets and quotes. */
function piecesOf(text) {
  const pieces = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[^]/g)) {
    depth += "[{".includes(token) - "]}".includes(token);
    if (token === "," && !depth) pieces.push("");
    else if (token === "\n" && !depth) pieces.push(" ");
    else pieces[pieces.length - 1] += token;
  }
  return pieces;
}

/** 1,2,3 is plainly a list. 1,5 and 1,2, 1,5 and 0,5,0,6 are not. */
function mayHaveDecimalCommas(pieces) {
  const isTight = (piece, place) => /^\d/.test(piece) && /^[-+\d\s;./]*\d$/.test(pieces[place - 1] ?? "");
  if (!pieces.some(isTight)) return false;
  // Beside a decimal point a comma is hardly one, unless other values are set further apart, as in 1.5, 1,2.
  if (pieces.some((piece) => /\d\.\d/.test(piece))) {
    const joinsWholeNumbers = (piece, place) => place > 0 && /^\s*-?\d+,\d+\s*$/.test(`${pieces[place - 1]},${piece}`);
    return pieces.some(joinsWholeNumbers) && pieces.some((piece) => /^\s/.test(piece));
  }
  const isPlainList = pieces.length > 2 && pieces.every((piece) => /^-?(0|[1-9]\d*)$/.test(piece));
  return !isPlainList || new Set(pieces).size < pieces.length;
}

export function valuesOf(text, field) {
  const pieces = piecesOf(text);
  if (mayHaveDecimalCommas(pieces)) {
    field.reject(`${DECIMAL_COMMA} Between whole numbers, put a space after each comma, as in 1, 5.`);
  }
  if (pieces.some((piece, place) => /^\s*0\d\d\s*$/.test(piece) && /\d$/.test(pieces[place - 1] ?? ""))) {
    field.reject("Write a thousand as 1000, without a comma.");
  }
  return pieces.flatMap((piece) => {
    const item = piece.trim();
    if (RANGE.test(item)) return checkedRange(item, field);
    if (/^[-\d.]+[\s;][-\d.\s;]*$/.test(item)) field.reject("Put a comma between the values, as in 1, 2, 5.");
    return item ? [checkedValue(item, field)] : [];
  });
}

function textOf(values) {
  if (values.length >= SHORTEST_RANGE && values.every(isNumber)) {
    const step = tidy(values[1] - values[0]);
    const text = `${values[0]}..${values.at(-1)}${step === 1 ? "" : `/${step}`}`;
    if (oneLine(range(text)) === oneLine(values)) return text;
  }
  return values.map(looseText).join(values.some(isContainer) ? "\n" : ", ");
}
