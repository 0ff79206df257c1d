// The blocks that keep no state: each is a function from a view's data to elements.

import { h } from "../dom.js";
import { badge, capitalised, stat, words } from "../parts.js";
import { share } from "./chart.js";

export const text = ({ text: said, tone }) => h(tone ? `p.said.toned.${tone}` : "p.said", said);

export const figure = ({ title, badge: status, estimate, interval, level, meaning, quotable, stats }) =>
  h(
    "div.answer",
    h(
      quotable ? "div.headline" : "div.headline.doubtful",
      h("header", h("h2", words(title)), badge({ ...status, text: capitalised(status.text) })),
      h("p.figure", h("strong", estimate), interval && h("span", h("span.interval", interval), h("small", level))),
      h("p.meaning", meaning),
    ),
    h("dl.stats", stats.map(([label, cell]) => stat(capitalised(label), cell.text, cell.detail))),
  );

export function intervals({ title, caption, caveat, x, bars, guides, from_zero }) {
  const at = (value) => 100 * Math.min(Math.max(share(x, value), 0), 1);
  const stretch = (from, to) => ({ style: { left: `${at(from)}%`, width: `${at(to) - at(from)}%` } });
  const beyond = (value) => (value < x.low ? ".before" : value > x.high ? ".beyond" : "");
  const rows = bars.map(({ label, estimate, lower, upper, value, badge: status }) =>
    h(
      `div.bar-row.${status.tone}`,
      { role: "row" },
      h("span.name", { role: "rowheader" }, words(label)),
      h(
        "div.track",
        { "aria-hidden": "true" },
        guides.map(({ kind, colour, xs }) => h(`div.${kind}.${colour}`, stretch(xs[0], xs.at(-1)))),
        from_zero && h("div.filled", stretch(0, estimate)),
        (lower ?? upper) !== null && h("div.reach", stretch(lower ?? x.low, upper ?? x.high)),
        estimate !== null && h(`div.point${beyond(estimate)}`, { style: { left: `${at(estimate)}%` } }),
      ),
      h("div", { role: "cell" }, h("strong", value.text), h("small", value.detail)),
      h("div", { role: "cell" }, badge({ ...status, text: capitalised(status.text) })),
    ),
  );
  const ticks = x.ticks.map(([value, label]) => h("small", { style: { left: `${at(value)}%` } }, label));
  return [
    h("h3", words(title)),
    h("p.hint", `${caption} ${caveat}`),
    h(
      "div.forest",
      { role: "table", "aria-label": title },
      rows,
      h("div.bar-row.axis", { "aria-hidden": "true" }, h("div.track", ticks)),
    ),
  ];
}

export function heatMap({ caption, caveat, columns, rows, patches, measure }) {
  const cell = (patch) => {
    if (!patch) return h("td");
    const [figure, title, strength, tile] = patch;
    const share = strength === null ? 0 : 6 + 54 * strength;
    const style = { background: `color-mix(in srgb, var(--accent) ${share}%, transparent)` };
    return h("td", { "data-choice": JSON.stringify({ tile, measure }), title, style }, figure);
  };
  return [
    h("p.hint", `${caption} ${caveat}`),
    h(
      "div.scroll",
      h(
        columns.includes("") ? "table.heat.dense" : "table.heat",
        h("thead", h("tr", h("td"), columns.map((label) => h("th", { scope: "col" }, label)))),
        h("tbody", rows.map((label, place) => h("tr", h("th", { scope: "row" }, label), patches[place].map(cell)))),
      ),
    ),
  ];
}
