// What the form would run, as the service tells it.

import { count, counted } from "../digits.js";
import { h, patch } from "../dom.js";
import { button, words } from "../parts.js";
import { looseText } from "./json.js";

const ROWS_AT_A_TIME = 30;

export const NO_PLAN = { summary: "", designs: {}, costs: {}, overrides: [], measures: [], limits: [], inputs: [], outputs: [], notes: [] };

export function planPanel() {
  const body = h("div.plan", { tabindex: 0, role: "region", "aria-label": "What will run" });
  let [rows, redraw] = [ROWS_AT_A_TIME, null];

  function showMore() {
    rows *= 4;
    redraw();
  }

  /** `problems` have their `text`, and their `field` if the form has one. A grid's designs need no names. */
  function show(plan, problems, isGrid) {
    const designs = Object.entries(plan.designs);
    const left = designs.length - rows;
    const about = (field) => field && h("strong", `${field.label.textContent}: `);
    const faults = problems.map(({ field, text }) => h("li", about(field), text));
    const remarks = [...plan.overrides.filter((own) => own.everywhere).map((own) => own.meaning), ...plan.notes];
    const replaced = plan.overrides.filter((own) => !own.everywhere).map((own) => h("p.hint", words(own.meaning)));
    redraw = () => show(plan, problems, isGrid);
    patch(
      body,
      faults.length > 0 && h("div.faults", h("h3", "It can’t be launched yet"), h("ul", faults)),
      plan.summary && h("p", words(plan.summary)),
      remarks.map((text) => h("p.notice", words(text))),
      named("Measures", plan.measures.map(({ name, meaning }) => [name, `is ${meaning}.`])),
      named("Limits", plan.limits.map(({ measure, meaning }) => [measure, `must be ${meaning}.`])),
      named("Uncertain inputs", plan.inputs.map(({ path, meaning }) => [path, `is ${meaning}.`])),
      designs.length > 0 &&
        h(
          "div",
          h("h3", counted(designs.length, "design")),
          replaced,
          designTable(designs.slice(0, rows), plan.costs, isGrid),
          left > 0 && button(`Show more (${count(left)} left)`, showMore, "quiet.add"),
        ),
    );
    body.ariaBusy = "false";
  }
  return { node: h("div", h("h2", "What will run"), body), show, wait: () => (body.ariaBusy = "true") };
}

const named = (title, items) =>
  items.length > 0 &&
  h("div", h("h3", title), h("ul", items.map(([name, text]) => h("li", h("strong", name), " ", words(text)))));

function designTable(designs, costs, isGrid) {
  const isPriced = Object.keys(costs).length > 0;
  const paths = [...new Set(designs.flatMap(([, changes]) => Object.keys(changes)))];
  const cell = (changes, path) => (Object.hasOwn(changes, path) ? h("td", looseText(changes[path])) : h("td.facts", "unchanged"));
  const titles = [...(isGrid ? [] : ["Design"]), ...paths, ...(isPriced ? ["Cost"] : [])];
  const headings = titles.map((text) => h("th", { scope: "col" }, words(text)));
  const cost = (name) => isPriced && h("td", String(Number(costs[name])));
  const rows = designs.map(([name, changes]) =>
    h("tr", !isGrid && h("td.name", name), paths.map((path) => cell(changes, path)), cost(name)),
  );
  return h("div.scroll", h("table", h("thead", h("tr", headings)), h("tbody", rows)));
}
