// A view's sections as cards. What draws a block is kept from one view to the next, and knows no kind of run.

import { chart } from "../blocks/chart.js";
import { figure, heatMap, intervals, text } from "../blocks/still.js";
import { table } from "../blocks/table.js";
import { tiles } from "../blocks/tiles.js";
import { pictureOf } from "../diagram.js";
import { h, patch } from "../dom.js";
import { Field, select } from "../fields.js";
import { words } from "../parts.js";

const still = (draw) => () => {
  const node = h("div");
  return { node, show: (block) => patch(node, draw(block)) };
};
const network = ({ title, caption, diagram, gauges }) =>
  h("figure.diagram", h("div.scroll", pictureOf(diagram, gauges)), h("figcaption", `${title}. ${caption}`));

const DRAWERS = {
  chart,
  table,
  tiles,
  figure: still(figure),
  intervals: still(intervals),
  heat_map: still(heatMap),
  network: still(network),
  text: still(text),
};

/** `context` has `signal`, `choose(fields, reveal)` and `turn(table, page)`. */
export function sections(context) {
  const node = h("div.stack");
  node.addEventListener("click", ({ target }) => {
    const choice = target.closest("[data-choice]")?.dataset.choice;
    if (choice) context.choose(JSON.parse(choice), true);
  });
  return { node, show: keptIn(node, context, ({ role, blocks }) => `${role} ${blocks[0].block}`, (_, own) => card(own)) };
}

function card(context) {
  const [heading, menus, blocks] = [h("header"), h("div.fields"), h("div.blocks")];
  const node = h("section.card.blocks-card", heading, menus, blocks);
  const showMenus = keptIn(menus, context, ({ key }) => key, menu);
  const showBlocks = keptIn(blocks, context, ({ block, name }) => `${block} ${name}`, ({ block }, own) => DRAWERS[block](own));

  function show(section) {
    node.ariaLabel = section.title || "The chosen measure";
    [heading.hidden, menus.hidden] = [!section.title, !section.menus.length];
    patch(heading, h("h2", words(section.title)), h("small", section.remark));
    showMenus(section.menus);
    showBlocks(section.blocks);
  }
  return { node, show };
}

function menu({ label, key }, { choose }) {
  const field = new Field("", label, select([]));
  field.input.addEventListener("change", () => choose({ [key]: field.input.value }));
  function show({ options, chosen }) {
    patch(field.input, options.map((value) => h("option", { value }, value)));
    if (document.activeElement !== field.input) field.input.value = chosen;
  }
  return { node: field.node, show };
}

/** A function that shows a list in `parent`, making each item's drawer once and ending it when the item goes. */
function keptIn(parent, context, kindOf, make) {
  let kept = new Map();
  return (items) => {
    const [next, seen] = [new Map(), new Map()];
    for (const item of items) {
      const kind = kindOf(item);
      const key = `${kind} ${seen.set(kind, (seen.get(kind) ?? 0) + 1).get(kind)}`;
      const ending = kept.get(key)?.ending ?? new AbortController();
      const drawer = kept.get(key)?.drawer ?? make(item, { ...context, signal: AbortSignal.any([context.signal, ending.signal]) });
      next.set(key, { drawer, ending, item });
    }
    for (const [key, { drawer, ending }] of kept) {
      if (next.has(key)) continue;
      drawer.node.remove();
      ending.abort();
    }
    [...next.values()].forEach(({ drawer, item }, place) => {
      if (parent.children[place] !== drawer.node) parent.insertBefore(drawer.node, parent.children[place] ?? null);
      drawer.show(item);
    });
    kept = next;
  };
}
