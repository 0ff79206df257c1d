// A view's table, a page at a time.

import { count } from "../digits.js";
import { h, patch } from "../dom.js";
import { badge, button, capitalised, words } from "../parts.js";

const PAGE_SIZE = 10;

export function table({ choose, turn }) {
  let shown;
  const turning = (by) => () => turn(shown.name, Math.floor(shown.first / PAGE_SIZE) + by);
  const [range, previous, next] = [h("small"), button("Previous", turning(-1)), button("Next", turning(1))];
  const [rows, pager] = [h("div.scroll"), h("div.pager", range, previous, next)];
  rows.addEventListener("click", ({ target }) => {
    const { choice } = shown.rows[target.closest("[data-row]")?.dataset.row] ?? {};
    if (choice) choose(choice);
  });

  function show(block) {
    shown = block;
    const end = block.first + block.rows.length;
    [pager.hidden, previous.disabled, next.disabled] = [block.total <= block.rows.length, !block.first, end >= block.total];
    patch(range, `${count(block.first + 1)}–${count(end)} of ${count(block.total)}`);
    const headings = block.columns.map((column) => h(`th${classesOf(column)}`, { scope: "col" }, words(column.title)));
    patch(rows, h("table.rows", h("thead", h("tr", headings)), block.rows.map((row, place) => rowOf(block, row, place))));
  }
  return { node: h("div.table", rows, pager), show };
}

const classesOf = ({ kind, minor }) => `.${kind}-cell${kind === "number" ? ".number" : ""}${minor ? ".minor" : ""}`;

function rowOf({ columns }, { cells, note, choice, chosen }, place) {
  const content = ({ text, tone }, position) => {
    if (columns[position].kind === "status") return badge({ text: capitalised(text), tone });
    if (position || !choice) return h(tone ? `span.toned.${tone}` : "span", words(text));
    return h("button.name", { type: "button", "aria-pressed": String(chosen) }, h("span", words(text)));
  };
  const cell = (own, position) =>
    h(
      `td${classesOf(columns[position])}`,
      { "data-title": columns[position].title },
      content(own, position),
      own.detail && h("small", own.detail),
    );
  return h(
    `tbody${choice ? ".choice" : ""}${chosen ? ".chosen" : ""}`,
    { "data-row": place },
    h("tr", cells.map(cell)),
    note && h("tr.why", h("td", { colspan: columns.length }, note)),
  );
}
