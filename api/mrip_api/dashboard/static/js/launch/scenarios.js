// Scenarios: what to find out about them, and how they are given.

import { h } from "../dom.js";
import { Choice, Field, NumberField, TextField, checkbox, select } from "../fields.js";
import { isContainer } from "../json.js";
import { constraintsSection } from "./constraints.js";
import { designTable } from "./designs.js";
import { gridRows } from "./grid.js";
import { LooseField } from "./json.js";
import { parameterRows, readByKey, rowList } from "./rows.js";
import { spaceRows } from "./space.js";

const MOST_ROWS = 64;
const PURPOSES = [
  ["compare", "how they differ"],
  ["select", "the best or the cheapest"],
  ["optimise", "the best within ranges"],
  ["sweep", "each one’s values, as curves"],
];
const SOURCES = [
  ["named", "one by one"],
  ["grid", "as a grid of values"],
  ["table", "in a CSV file"],
];
const GOALS = [
  ["min", "the lowest first measure"],
  ["max", "the highest first measure"],
];

export function scenariosSection(form) {
  const { spec } = form;
  const paths = () => leaves(form.params());
  const isLong = Object.keys(spec.scenarios ?? {}).length > MOST_ROWS;
  const sources = {
    named: namedRows(isLong ? undefined : spec.scenarios, paths),
    grid: gridRows(spec.grid, paths),
    table: designTable(isLong ? spec.scenarios : undefined),
    space: spaceRows(spec, paths),
  };
  const wanted = checkbox("Compare scenarios, to find which is best");
  const purpose = new Choice("purpose", "Find out", PURPOSES);
  const source = new Field("", "They are given", select(SOURCES));
  const baseline = new Choice("baseline", "Each is compared with", [["", "the first"]]);
  const goal = new Field("goal", "The best one has", select(GOALS));
  const tolerance = new NumberField("tolerance", "A difference too small to matter", null, "by the precision");
  const limits = constraintsSection(form, paths);
  const body = h(
    "div.scenarios",
    h("div.fields", purpose.node, source.node),
    Object.values(sources).map(({ node }) => node),
    h("div.fields", baseline.node, goal.node, tolerance.node),
    limits.node,
  );
  wanted.input.checked = Boolean(spec.scenarios || spec.grid || spec.space);
  [purpose.value, goal.value, tolerance.value] = [spec.purpose ?? "compare", spec.goal ?? "min", spec.tolerance];
  source.value = spec.grid ? "grid" : isLong ? "table" : "named";
  baseline.value = spec.baseline;

  const given = () => (purpose.value === "optimise" ? "space" : source.value);

  // The baseline belongs to a row of the scenarios, whatever that comes to be called.
  let baselineRow;
  baseline.input.addEventListener("input", () => (baselineRow = undefined));

  function followBaseline() {
    const rows = given() === "named" ? sources.named.rows : [];
    if (rows.includes(baselineRow)) baseline.value = baselineRow.key.value ?? baseline.value;
    else baselineRow = baseline.value && rows.find(({ key }) => key.value === baseline.value);
  }

  function refresh() {
    followBaseline();
    body.hidden = !wanted.input.checked;
    for (const [name, { node }] of Object.entries(sources)) node.hidden = name !== given();
    source.node.hidden = given() === "space";
    source.path = { named: "scenarios", grid: "grid", table: "" }[given()] ?? "";
    purpose.path = given() === "space" ? "space" : "purpose";
    baseline.node.hidden = purpose.value !== "compare";
    goal.node.hidden = tolerance.node.hidden = purpose.value === "sweep";
    limits.node.hidden = !["select", "optimise"].includes(purpose.value);
    limits.refresh();
  }

  function show({ designs }) {
    const names = Object.keys(designs).slice(0, MOST_ROWS);
    if (names.length) baseline.offer([["", "the first"], ...names.map((name) => [name, name])], true);
    limits.refresh();
  }

  function read() {
    if (body.hidden) return {};
    const settings = [baseline, goal, tolerance].filter(({ node }) => !node.hidden);
    return {
      purpose: purpose.value === "compare" ? undefined : purpose.value,
      ...sources[given()].read(),
      ...Object.fromEntries(settings.map((field) => [field.path, field.value])),
      ...(!limits.node.hidden && limits.read()),
    };
  }
  return { node: h("div", wanted.node, body), refresh, show, read };
}

function namedRows(given, paths) {
  function fresh(rows) {
    let number = rows.length + 1;
    while (rows.some(({ key }) => key.value === `scenario ${number}`)) number++;
    return [`scenario ${number}`];
  }
  const list = rowList({
    noun: "scenario",
    values: given ? Object.entries(given) : [["today", {}], ["scenario 2"]],
    make: (scenario) => scenarioRow(scenario, paths),
    fresh,
  });
  const complaint = "Give each scenario a name of its own.";
  return {
    node: h("div", h("p.hint", "Each scenario changes the parameters above."), list.node),
    rows: list.rows,
    read: () => ({ scenarios: readByKey(list, complaint, complaint) }),
  };
}

function scenarioRow([name, changes], paths) {
  const key = new TextField("", "Scenario");
  key.value = name;
  const list = parameterRows({
    noun: "change",
    add: "Change a parameter",
    label: "Parameter",
    values: changes && Object.entries(changes),
    paths,
    first: (value) => value,
    control(value) {
      const field = new LooseField("", "Value");
      field.value = value;
      const read = () => (field.value === undefined ? field.reject("Give its value in this scenario.") : field.value);
      return { field, read };
    },
  });
  const read = () => list.read((key.path = `scenarios.${key.value}`));
  return { key, node: h("div.scenario", key.node, list.node), read };
}

/** The dotted path and value of everything in `value` that holds nothing further. */
function leaves(value, prefix = "") {
  return Object.entries(value).flatMap(([key, item]) =>
    isContainer(item) ? leaves(item, `${prefix}${key}.`) : [[prefix + key, item]],
  );
}
