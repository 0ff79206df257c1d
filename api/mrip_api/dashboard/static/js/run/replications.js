// A terminating model's replications as a table, and one output's as a histogram.

import { json, pause, runPath } from "../api.js";
import { Chart } from "../charts/chart.js";
import { count, counted, general } from "../digits.js";
import { h, patch } from "../dom.js";
import { Field, select } from "../fields.js";
import { hasEnded, table } from "../parts.js";
import { paged } from "./paged.js";

const GAP_SECONDS = 3; // the table can be a few megabytes
const MOST_COLUMNS = 8;
const [FEWEST_BINS, MOST_BINS] = [8, 40];

export function replicationsPanel(id, signal, redraw) {
  const chart = new Chart("Histogram", signal, { line: false, wholeX: false });
  const [output, scenario] = [new Field("", "Output", select([])), new Field("", "Scenario", select([]))];
  const [rows, note, pager] = [h("div.scroll"), h("small"), paged(redraw)];
  const node = h(
    "section.card.replications",
    { "aria-label": "Replications", hidden: true, oninput: redraw },
    h("header", h("h2", "Replications"), note),
    h("div.fields", output.node, scenario.node),
    chart.node,
    rows,
    pager.node,
  );
  let [found, result, fetchedFor, fetching] = [null, null, null, false];
  const moment = () => `${result.round} ${result.state}`;

  async function catchUp() {
    fetching = true;
    while (fetchedFor !== moment() && !signal.aborted) {
      const wanted = moment();
      const reply = await json(runPath(id, "/replications"), { signal }).catch(() => null);
      if (reply) [found, fetchedFor] = [reply, wanted];
      redraw();
      await pause(reply && hasEnded(result) ? 0 : GAP_SECONDS, signal);
    }
    fetching = false;
  }

  function show(latest) {
    result = latest;
    if (result.spec.kind === "terminating" && result.round && !fetching && fetchedFor !== moment()) catchUp();
    node.hidden = !found?.replication.length;
    if (node.hidden) return;
    const [names, scenarios] = [Object.keys(found.outputs), [...new Set(found.scenario)].filter(Boolean)];
    for (const [field, choices] of [
      [output, names],
      [scenario, scenarios],
    ]) {
      patch(
        field.input,
        choices.map((value) => h("option", { value }, value)),
      );
    }
    scenario.node.hidden = !scenarios.length;
    const chosen = output.input.value;
    const positions = [...found.replication.keys()].filter(
      (row) => !scenarios.length || found.scenario[row] === scenario.input.value,
    );
    const values = positions.map((row) => found.outputs[chosen][row]).filter((value) => value !== null);
    patch(note, found.note ?? `${count(found.total)} in all`);
    chart.draw(histogramView(values, chosen));
    const columns = [...new Set([chosen, ...names])].slice(0, MOST_COLUMNS);
    const cell = (value) => h("td.number", value === null ? "–" : general(value, 5));
    const body = pager.slice(positions).map((row) =>
      h(
        "tr",
        h("td.number", String(found.replication[row])),
        columns.map((name) => cell(found.outputs[name][row])),
      ),
    );
    patch(rows, table(["#Replication", ...columns.map((name) => `#${name}`)], body));
  }
  return { node, show };
}

function histogramView(values, name) {
  if (!values.length) return "No replication has a value of it.";
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const bins = Math.min(Math.max(Math.ceil(Math.sqrt(values.length)), FEWEST_BINS), MOST_BINS);
  // Whole numbers get bins that each hold equally many of them.
  const whole = values.every(Number.isInteger);
  const width = whole ? Math.ceil((high - low + 1) / bins) : (high - low) / bins || 1;
  const start = whole || high === low ? low - 0.5 : low;
  const heights = new Array(Math.max(Math.ceil((high - start) / width - 1e-9), 1)).fill(0);
  for (const value of values) heights[Math.min(Math.floor((value - start) / width), heights.length - 1)] += 1;
  const edge = (index) => start + index * width;
  return {
    data: [heights.map((_, index) => edge(index + 0.5)), heights],
    x: [edge(-0.5), edge(heights.length + 0.5)],
    y: [0, 1.08 * Math.max(...heights)],
    xLabel: name,
    caption: "How single replications vary. The interval above is for their long-run figure, and is far narrower.",
    summary: `A histogram of ${name} in ${counted(values.length, "replication")}`,
    readout: (index) => `${count(heights[index])} from ${general(edge(index), 4)} to ${general(edge(index + 1), 4)}`,
    over: (pen) =>
      pen.columns(
        heights.map((height, index) => [edge(index), edge(index + 1), height]),
        "bar",
      ),
  };
}
