// Small pieces that several pages show.

import { h } from "./dom.js";

const STATES = {
  queued: "Queued",
  running: "Running",
  converged: "Converged",
  exhausted: "Stopped short",
  cancelled: "Cancelled",
  failed: "Failed",
};

export const states = Object.entries(STATES);
export const badge = ({ text, tone }) => h(`span.badge.${tone}`, text);
export const capitalised = (text) => text.replace(/^./, (first) => first.toUpperCase());

/** A long name may break after its dots and slashes, and not inside a number. */
export const words = (text) =>
  text.split(/(\S{25,})/).map((part, place) =>
    place % 2 ? part.split(/(?<=[^\d\s][./_=])(?=\S)/).map((piece, joint) => [joint > 0 && h("wbr"), piece]) : part,
  );

/** `share` is from 0 to 1, or null when it isn't known. */
export function bar(share, label) {
  const percent = share === null ? null : Math.floor(100 * Math.min(share, 1));
  return h(
    percent === null ? "div.bar.unknown" : "div.bar",
    { role: "progressbar", "aria-label": label, "aria-valuenow": percent },
    h("div", percent === null ? {} : { style: { width: `${percent}%` } }),
  );
}

/** A heading that starts with "#" is of a column of numbers. */
export function table(headings, rows) {
  const cells = headings.map((text) =>
    text.startsWith("#") ? h("th.number", { scope: "col" }, text.slice(1)) : h("th", { scope: "col" }, text),
  );
  return h("table", h("thead", h("tr", cells)), h("tbody", rows));
}

export const stat = (label, value, note) =>
  h("div.stat", h("dt", label), h("dd", h("strong", value), note && h("small", note)));

export const empty = (title, ...rest) => h("div.empty", h("h2", title), rest);

export const button = (label, onclick, kind = "plain") =>
  h(`button.${kind}`, { type: "button", onclick }, label);
