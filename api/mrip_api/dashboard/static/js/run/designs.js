// The designs of a selection or a sweep: a tile for each, which fades as it drops out, and their table.

import { UNKNOWN, brief, count, counted, general, interval, intervalTexts } from "../digits.js";
import { h, patch } from "../dom.js";
import { table } from "../parts.js";
import { paged } from "./paged.js";
import { designsOf, inOrder, isSelection, measureIn, measureNames, statusOf } from "./standings.js";
import { tiles } from "./tiles.js";
import { isTrusted, unitOf } from "./words.js";

const MOST_MEASURES = 3;

/** `show` gives the design that is to be shown in full, if the run has designs. */
export function designsPanel(signal, redraw) {
  let chosen = null;
  const choose = (name) => {
    chosen = name ?? chosen;
    redraw();
  };
  const [tally, rows, pager, map] = [h("div.tally"), h("div.scroll"), paged(redraw), tiles(signal, choose)];
  const node = h(
    "section.card.flush.measures.designs",
    { "aria-label": "Designs", hidden: true },
    h("header", h("h2", "Designs"), h("small", "Choose one to see it in full")),
    h("div.overview", tally, map.node),
    rows,
    pager.node,
  );
  rows.addEventListener("click", ({ target }) => choose(target.closest("[data-key]")?.dataset.key));

  function show(result) {
    node.hidden = !designsOf(result).length;
    if (node.hidden) return null;
    const ordered = inOrder(result);
    const shown =
      ordered.find(({ name }) => name === chosen) ?? ordered.find(({ measures }) => measures.length) ?? ordered[0];
    patch(tally, tallyOf(result, ordered));
    map.show(result.designs.map((design) => [design.name, ...statusOf(result, design)]));
    patch(rows, designsTable(result, pager.slice(ordered), shown));
    return shown;
  }
  return { node, show, choose };
}

function tallyOf(result, designs) {
  const groups = Map.groupBy(designs, (design) => statusOf(result, design)[1]);
  const badges = [...groups].map(([text, group]) =>
    h(`span.badge.${statusOf(result, group[0])[0]}`, `${count(group.length)} ${text.toLowerCase()}`),
  );
  return [h("strong", counted(designs.length, "design")), badges];
}

function designsTable(result, designs, shown) {
  const columns = [
    ...measureNames(result).map((name) => [name, (design) => value(measureIn(result, design, name))]),
    ...(result.spec.measures ?? [])
      .filter(({ every }) => every)
      .map(({ name }) => [`${name}, worst window`, (design) => worstWindow(result, design, name)]),
  ].slice(0, MOST_MEASURES);
  const priced = isSelection(result) && Boolean(result.spec.cost);
  const rows = designs.map((design) => {
    const [tone, text] = statusOf(result, design);
    return h(
      design === shown ? "tr.chosen" : "tr",
      { "data-key": design.name },
      h(
        "td",
        h("button.name", { type: "button", "aria-pressed": String(design === shown) }, design.name),
        design.note && h("small", design.note),
      ),
      priced && h("td.number", general(design.cost, 6)),
      columns.map(([, cell]) => h("td.number", cell(design))),
      h("td.number.length", brief(design.observations)),
      h("td", h(`span.badge.${tone}`, text)),
    );
  });
  const unit = unitOf(result);
  const numbers = [...(priced ? ["Cost"] : []), ...columns.map(([name]) => name), unit[0].toUpperCase() + unit.slice(1)];
  return table(["Design", ...numbers.map((name) => `#${name}`), "Status"], rows);
}

function worstWindow(result, design, name) {
  const worst = result.profiles.find(({ measure }) => measure === `${design.name}/${name}`)?.worst;
  return worst ? [value(result.measures[worst]), h("small", `from ${result.measures[worst].key.window}`)] : UNKNOWN;
}

function value(measure) {
  if (!measure || measure.estimate === null) return UNKNOWN;
  if (measure.phase === "constant") return `only ${general(measure.estimate, 6)} seen`;
  if (!isTrusted(measure)) return `roughly ${general(measure.estimate, 3)}`;
  return [h("strong", intervalTexts(measure)[0]), h("small", interval(measure))];
}
