// JSON without JavaScript's losses. It would sort the keys "30", "20" and "10", which changes the baseline, and
// write 1.0 as 1, which changes a design's name and what a model is given.

const WIDTH = 76;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]]|[^\s"{}[\],:]+/g;

/** A number that JavaScript would write otherwise. */
export class Numeral {
  constructor(text) {
    this.text = text;
  }

  valueOf() {
    return Number(this.text);
  }

  toString() {
    return this.text;
  }
}

export const isNumber = (value) => typeof value === "number" || value instanceof Numeral;
export const isContainer = (value) => typeof value === "object" && value !== null && !isNumber(value);
export const isObject = (value) => isContainer(value) && !Array.isArray(value);

/** As `Object.fromEntries`, with the keys in their order. It is for reading only. */
export function ordered(entries) {
  const [object, keys] = [Object.fromEntries(entries), [...new Set(entries.map(([key]) => key))]];
  const isKept = Object.keys(object).every((key, place) => key === keys[place]);
  return isKept ? object : new Proxy(object, { ownKeys: () => keys });
}

/** Throws a SyntaxError, also for a key that is given twice. */
export function parse(text) {
  JSON.parse(text);
  const tokens = text.match(TOKEN);
  let place = 0;

  function itemsUntil(end, item) {
    const items = [];
    while (tokens[place] !== end) items.push(item());
    place++;
    return items;
  }

  function next() {
    const token = tokens[place++];
    if (token === "[") return itemsUntil("]", next);
    if (token === "{") {
      const seen = new Set();
      const fresh = (key) => {
        if (seen.has(key)) throw new SyntaxError(`The key "${key}" is given twice.`);
        return seen.add(key) && key;
      };
      return ordered(itemsUntil("}", () => [fresh(next()), next()]));
    }
    const value = JSON.parse(token);
    return typeof value === "number" && String(value) !== token ? new Numeral(token) : value;
  }
  return next();
}

/** Indented JSON in which whatever fits on one line stays on one. */
export function pretty(value, width = WIDTH, indent = "", used = 0) {
  if (!isContainer(value)) return value instanceof Numeral ? value.text : JSON.stringify(value);
  const [open, close] = isObject(value) ? "{}" : "[]";
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  const items = (room, inner) =>
    entries.map(([key, item]) => {
      const label = isObject(value) ? `${JSON.stringify(key)}: ` : "";
      return label + pretty(item, room, inner, label.length);
    });
  const line = open + items(Infinity, "").join(", ") + close;
  if (!entries.length || indent.length + used + line.length <= width) return line;
  const inner = `${indent}  `;
  return `${open}\n${inner}${items(width, inner).join(`,\n${inner}`)}\n${indent}${close}`;
}

export const oneLine = (value) => pretty(value, Infinity);
