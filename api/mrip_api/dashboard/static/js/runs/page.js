// The list of runs, beside the cluster.

import { json, repeat } from "../api.js";
import { count } from "../digits.js";
import { h, patch, setTitle } from "../dom.js";
import { select } from "../fields.js";
import { badge, bar, button, empty, states, table } from "../parts.js";
import { clusterCard } from "./cluster.js";
import { welcome } from "./welcome.js";

const PAGE_SIZE = 20;
const POLL_SECONDS = 1;
const moment = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "numeric",
});

export async function runsPage(page, signal, place) {
  setTitle("Runs");
  const filter = select([["", "All states"], ...states]);
  filter.ariaLabel = "Show only";
  filter.value = states.some(([state]) => state === place.get("state")) ? place.get("state") : "";
  const [list, intro] = [h("div.runs", h("p.loading", "Loading…")), welcome(signal)];
  const newer = button("Newer", () => turn(cursors.slice(0, -1)));
  const older = button("Older", () => turn([...cursors, next]));
  const pager = h("div.pager", { hidden: true }, newer, older);
  let [cursors, next, latest] = [place.getAll("after"), null, 0];

  function turn(path) {
    cursors = path;
    // In the address, so that Back comes to the same place.
    const kept = [...(filter.value ? [["state", filter.value]] : []), ...cursors.map((cursor) => ["after", cursor])];
    history.pushState(null, "", kept.length ? `#/?${new URLSearchParams(kept)}` : "#/");
    refresh();
  }

  async function refresh() {
    const query = new URLSearchParams({ limit: PAGE_SIZE });
    if (filter.value) query.set("state", filter.value);
    if (cursors.length) query.set("cursor", cursors.at(-1));
    const asked = ++latest;
    const found = await json(`v1/runs?${query}`, { signal }).catch((error) => ({ error }));
    if (asked !== latest) return;
    if (found.error?.status) patch(list, empty("The runs can’t be listed", h("p", found.error.message)));
    if (found.error) return;
    next = found.next;
    const isNew = !found.runs.length && !filter.value && !cursors.length;
    intro.show(isNew);
    list.hidden = filter.hidden = isNew;
    patch(
      list,
      found.runs.length ? runsTable(found.runs) : empty("No runs here", h("p", "Try another state.")),
    );
    [newer.disabled, older.disabled, pager.hidden] = [!cursors.length, !next, !next && !cursors.length];
  }

  filter.addEventListener("change", () => turn([]));
  const launch = h("a.button.primary", { href: "#/new" }, "New run");
  page.replaceChildren(
    h("header.heading", h("h1", "Runs"), h("div.buttons", filter, launch)),
    h("div.overview", h("section.card.flush", intro.node, list, pager), clusterCard(signal)),
  );
  await repeat(POLL_SECONDS, signal, refresh);
}

const runsTable = (runs) => table(["Run", "State", "Result", "#Observations", "#Time"], runs.map(row));

function row(run) {
  // A stored run that is too damaged to be read again has nothing but its summary.
  const shown = run.shown ?? { badge: { text: run.state, tone: "muted" }, gist: { text: run.reason } };
  const started = run.created_at && moment.format(new Date(run.created_at));
  const facts = [run.name && run.model, started].filter(Boolean);
  return h(
    "tr",
    { "data-key": run.id },
    h("td", h("a.name", { href: `#/runs/${run.id}` }, run.name || run.model), h("small", facts.join(" · "))),
    h("td", badge(shown.badge), shown.progress && bar(shown.progress.share, "Progress")),
    h("td", h("span.reason", shown.gist.text), h("small", shown.gist.detail)),
    h("td.number", count(run.observations)),
    h("td.number", shown.time),
  );
}
