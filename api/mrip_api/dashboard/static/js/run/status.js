// Where a run stands: its reason and progress, its warnings, and its failure.

import { counted, duration } from "../digits.js";
import { h } from "../dom.js";
import { bar, hasEnded } from "../parts.js";
import { forecast } from "./forecast.js";
import { designsOf } from "./standings.js";

const MOST_WARNINGS = 8;
const MOST_NAMES = 4;

export function status(result) {
  return [
    h(
      `section.card.status.${result.state}`,
      { "aria-label": "Status" },
      h("div", h("p", result.reason), h("span.timing", timing(result))),
      (result.notes ?? []).map((note) => h("small.note", note)),
      !hasEnded(result) && bar(result.state === "queued" ? 0 : forecast(result).share, "Progress"),
    ),
    warnings(result),
    result.error && failure(result.error),
  ];
}

function timing(result) {
  const spent = duration(result.elapsed_seconds);
  if (result.state === "queued") return "";
  if (hasEnded(result)) return `Ran for ${spent}`;
  const { seconds, limited } = forecast(result);
  // While a run waits for its floor, its reason gives the time.
  const waitsForFloor = result.findings.some(({ code }) => code === "waiting_for_floor");
  if (waitsForFloor || designsOf(result).length) return `${spent} so far`;
  if (seconds === null) return `${spent} so far · time left not yet known`;
  return [
    `${spent} so far · `,
    h("strong", seconds < 1 ? "nearly done" : `about ${duration(seconds)} left`),
    limited && ", but a limit will stop it short of its precision",
  ];
}

function warnings(result) {
  const about = new Map();
  for (const [name, measure] of Object.entries(result.measures)) {
    for (const { message } of measure.findings.filter(({ level }) => level === "warning")) {
      if (!about.has(message)) about.set(message, []);
      about.get(message).push(name);
    }
  }
  const notices = [...about].slice(0, MOST_WARNINGS).map(([warning, names]) => {
    const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
    return h("p.notice", h("strong", `${names.slice(0, MOST_NAMES).join(", ")}${more}: `), warning);
  });
  const hidden = about.size - notices.length;
  return [notices, hidden > 0 && h("p.notice", `The report has ${counted(hidden, "more warning")}.`)];
}

function failure({ message, stream, output, traceback }) {
  const where = [stream !== null && `stream ${stream}`, output !== null && `output ${output}`].filter(
    Boolean,
  );
  return h(
    "section.card",
    h("header", h("h2", "What went wrong"), where.length > 0 && h("small", `In ${where.join(", ")}`)),
    h("pre.code.traceback", { tabindex: 0 }, traceback || message),
  );
}
