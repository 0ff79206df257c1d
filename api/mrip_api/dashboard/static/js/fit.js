// From a log to a model: upload it, see the fit and its check, and take the spec to the launch form.

import { request } from "./api.js";
import { h, setTitle } from "./dom.js";
import { Choice, Field, TextField, submitting, textInput } from "./fields.js";
import { parse } from "./json.js";
import { offerFitted } from "./launch/drafts.js";
import { badge, button } from "./parts.js";
import { sections } from "./run/sections.js";

const COLUMNS = [
  ["arrival", "Arrival", "When the customer joined the queue."],
  ["start", "Start", "When service began. Empty for one who gave up."],
  ["end", "End", "When service ended, or the customer gave up."],
  ["station", "Station", "Where, if there are several."],
  ["customer", "Customer", "Who, which gives the routing."],
  ["customer_class", "Class", "Of what kind."],
];
const FURTHER_COLUMNS = [
  ["left", "Gave up", "When the customer gave up, if that has a column of its own."],
  ["date", "Date", "The day of arrival, if the others have only the time of day."],
];
const ROSTER = /^(.+?)\s*=\s*(\d+(?:\s*,\s*\d+)*)$/;
const GZIP_ABOVE = 2 ** 18; // bytes

export function fitPage(page, signal) {
  setTitle("From a log");
  const hint = "CSV, a workbook or Parquet, with a row for each visit to a station. It is not stored.";
  const file = new Field("base64", "Log", h("input", { type: "file" }), hint);
  const columns = COLUMNS.map(([key, label, meaning]) => {
    return new TextField(key, label, meaning, textInput({ placeholder: key.replace("customer_", "") }));
  });
  columns.push(...FURTHER_COLUMNS.map(([key, label, meaning]) => new TextField(key, label, meaning)));
  const unit = new Choice("unit", "Unit of time", ["minutes", "seconds", "hours", "days"].map((own) => [own, own]));
  const order = new Choice("day_first", "3/4/2025 is in", [["", "as other dates show"], ["day", "April"], ["month", "March"]]);
  const zone = new TextField("timezone", "Time zone", "If the clocks change.", textInput({ placeholder: "such as Europe/London" }));
  const walkouts = new Choice("walkouts", "A row with an end and no start", [["", "is a walk-out"], ["no", "lacks a stamp"]]);
  const shifts = "If you know them. Several numbers share the day equally from midnight.";
  const servers = new Field("servers", "Servers", textInput({ placeholder: "such as desk=2; doctor=3,5,5" }), shifts);
  const [alert, busy, shown] = [h("p.error", { role: "alert" }), h("p.hint", { role: "status" }), h("div.stack")];
  const form = h(
    "form.card.stack",
    { novalidate: true },
    file.node,
    h("h2", "The names of its columns"),
    h("div.fields", columns.map((field) => field.node)),
    h("h2", "How to read it"),
    h("div.fields", [unit, order, zone, walkouts, servers].map((field) => field.node)),
    alert,
    h("div", h("button.primary", "Fit a model"), busy),
  );
  // A fit must not stand under settings that it was not made with.
  form.addEventListener("input", () => shown.replaceChildren());

  submitting(form, alert, async () => {
    const [log] = file.input.files;
    if (!log) file.reject("Choose the log’s file.");
    const body = Object.fromEntries([...columns, unit, zone].map((field) => [field.path, field.value]));
    Object.assign(body, { servers: rosters(servers), walkouts: !walkouts.value });
    Object.assign(body, { name: log.name, base64: await encoded(log), day_first: order.value && order.value === "day" });
    busy.textContent = "Fitting the model, and simulating it to check it. This may take half a minute.";
    try {
      const text = await (await request("v1/fits", { method: "POST", body, signal })).text();
      show(JSON.parse(text).page, { name: log.name, ...parse(text).spec });
    } finally {
      busy.textContent = "";
    }
  });

  function show(fitted, spec) {
    const cards = sections({ signal, choose() {}, turn() {} });
    const toTheForm = () => {
      offerFitted(spec);
      location.hash = "#/new?fitted=1";
    };
    const summary = h(
      "section.card.stack",
      h("header", h("h2", fitted.title), badge(fitted.badge)),
      h("p", fitted.headline),
      fitted.warnings.map((text) => h("p.notice", text)),
      fitted.notes.map((text) => h("p.hint", text)),
      h("div", button("Open it in the launch form", toTheForm, "primary")),
    );
    shown.replaceChildren(summary, cards.node);
    cards.show(fitted.sections);
    summary.scrollIntoView();
  }

  const about = h("p.facts", "Turn a log of time stamps into a network, with its inputs as uncertain as the log leaves them.");
  page.replaceChildren(h("header.heading", h("div", h("h1", "From a log"), about)), form, shown);
}

/** By station, as --servers takes them. */
function rosters(field) {
  const parts = field.value?.split(";").map((part) => part.trim()).filter(Boolean) ?? [];
  const pairs = parts.map((part) => {
    const found = ROSTER.exec(part);
    if (!found || found[1].includes("=")) field.reject("Must be such as desk=2, or desk=2; doctor=3,5,5 for several stations.");
    return [found[1], found[2].split(",").map(Number)];
  });
  if (new Set(pairs.map(([station]) => station)).size < pairs.length) field.reject("Names a station twice.");
  return pairs.length ? Object.fromEntries(pairs) : undefined;
}

/** A long text is gzipped, since the service limits the size of a request. */
async function encoded(log) {
  const isLongText = log.size > GZIP_ABOVE && /\.(csv|tsv|txt)$/i.test(log.name);
  const blob = isLongText ? await new Response(log.stream().pipeThrough(new CompressionStream("gzip"))).blob() : log;
  const reader = new FileReader();
  await new Promise((onload, onerror) => Object.assign(reader, { onload, onerror }).readAsDataURL(blob));
  return reader.result.split(",")[1] ?? "";
}
