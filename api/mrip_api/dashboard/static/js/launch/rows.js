// A list of like controls that the user can add to and take from.

import { freshId, h } from "../dom.js";
import { TextField, textInput } from "../fields.js";
import { ordered } from "../json.js";
import { keep, restore, saved } from "../kept.js";
import { button } from "../parts.js";

/** `make(value)` gives a row's `node` and `read`. `fresh(rows)` is the value of a row that the user adds. */
export function rowList({ noun, values, make, fresh, add = `Add a ${noun}` }) {
  const rows = [];
  const list = h("div.rows");
  const changed = () => list.dispatchEvent(new Event("input", { bubbles: true }));

  function append(value) {
    const row = make(value);
    const remove = button("×", null, "quiet.remove");
    const item = h("div.row", row.node, remove);
    remove.ariaLabel = remove.title = `Remove this ${noun}`;
    remove.addEventListener("click", () => {
      rows.splice(rows.indexOf(row), 1);
      item.remove();
      more.focus();
      changed();
    });
    rows.push(row);
    list.append(item);
    return item;
  }

  function restoreRows(states) {
    rows.length = 0;
    list.replaceChildren();
    for (const state of states) restore(append(fresh(rows)), state);
  }

  const more = button(`+ ${add}`, null, "quiet.add");
  more.addEventListener("click", () => {
    append(fresh(rows)).querySelector("input, select").focus();
    changed();
  });
  values.forEach(append);
  keep(list, noun, () => [...list.children].map(saved), restoreRows);
  return { rows, node: h("div", list, more), read: () => rows.map((row, position) => row.read(position)) };
}

/** Of rows that each have a field `key`, and whose `read` gives its value. */
export function readByKey({ rows }, missing, twice) {
  const seen = new Set();
  return ordered(
    rows.map((row) => {
      const key = row.key.value ?? row.key.reject(missing);
      if (seen.has(key)) row.key.reject(twice);
      seen.add(key);
      return [key, row.read()];
    }),
  );
}

/**
 * Rows that each give one of the parameters a value. `paths()` gives the dotted path and value of each parameter,
 * `first(value)` what a new row begins with, and `control(value)` a row's `field` and `read`.
 */
export function parameterRows({ values, paths, label, first, control, ...names }) {
  function make([path, value]) {
    const [{ field: key, list }, { field, read }] = [suggesting(label, () => paths().map(([own]) => own)), control(value)];
    key.value = path;
    key.node.classList.add("path");
    return { key, field, read, node: h("div.fields", key.node, field.node, list) };
  }
  function fresh(rows) {
    const [path, value] = paths().find(([own]) => !rows.some(({ key }) => key.value === own)) ?? [];
    return [path, first(value)];
  }
  const list = rowList({ ...names, values: values ?? [fresh([])], make, fresh });

  /** `under` is their path in the spec. */
  function read(under) {
    for (const { key, field } of list.rows) field.path = `${under}.${key.value}`;
    return readByKey(list, "Name the parameter.", "This parameter is listed twice.");
  }
  return { node: list.node, read };
}

/** A text field that offers what `suggest()` gives when it gets the focus. Put `list` anywhere on the page. */
export function suggesting(label, suggest) {
  const list = h("datalist", { id: freshId() });
  const onfocus = () => list.replaceChildren(...suggest().map((value) => h("option", { value })));
  return { field: new TextField("", label, null, textInput({ list: list.id, onfocus })), list };
}
