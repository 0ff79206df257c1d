// A run's page: its view, drawn. However fast views come, it draws at most once a frame.

import { exactly, runPath } from "../api.js";
import { h, patch, setTitle } from "../dom.js";
import { pretty } from "../json.js";
import { badge, bar, words } from "../parts.js";
import { actionsBar } from "./actions.js";
import { sections } from "./sections.js";
import { watch } from "./watch.js";

export async function runPage(page, signal, id) {
  let [view, frame, revealing] = [null, null, false];
  let focus = { pages: {} };

  /** With `reveal`, the measure that is then shown in full is brought into view. */
  function choose(fields, reveal = false) {
    const ofADesign = "design" in fields || "tile" in fields;
    const pages = { ...focus.pages, ...(ofADesign && { measures: undefined, replications: undefined }) };
    if (reveal || "tile" in fields) delete pages.designs;
    focus = { ...focus, ...(ofADesign && { design: undefined, tile: undefined }), ...fields, pages };
    revealing = reveal;
    watcher.look(focus);
  }
  const turn = (name, number) => watcher.look((focus = { ...focus, pages: { ...focus.pages, [name]: number } }));

  const [title, standing, cards] = [h("div"), h("div.stack"), sections({ signal, choose, turn })];
  const actions = actionsBar(id, signal, () => watcher.look());
  const spec = h("pre.code", { tabindex: 0 });
  const record = h("details.card", h("summary", h("h2", "Spec"), h("small", "Exactly what was asked")), spec);
  const announcer = h("p.unseen", { role: "status" });
  const notes = h("section.card", { "aria-label": "Notes" });
  const body = h("div.stack", standing, cards.node, notes, record);
  record.addEventListener("toggle", async () => {
    const result = record.open && (await exactly(runPath(id), { signal }).catch(() => null));
    if (result) patch(spec, pretty(Object.fromEntries(Object.entries(result.spec).filter(([, own]) => own !== null))));
  });

  function draw() {
    frame = null;
    if (signal.aborted) return;
    if (!page.contains(body)) page.replaceChildren(h("header.heading", title, actions.node), body, announcer);
    setTitle(`${view.badge.text}: ${view.title}`);
    patch(title, h("div.title", h("h1", view.title), badge(view.badge)), h("p.facts", facts(view)));
    patch(announcer, view.badge.text);
    patch(standing, status(view));
    const noted = [...view.notes, ...view.limits].map((note) => h("li", words(note)));
    notes.hidden = !noted.length;
    patch(notes, h("h2", "Notes"), h("ul.notes", noted));
    actions.show(view);
    cards.show(view.sections);
    if (revealing) page.querySelector(".answer")?.scrollIntoView({ block: "center" });
    revealing = false;
  }

  const watcher = watch(id, signal, (latest) => {
    view = latest;
    frame ??= requestAnimationFrame(draw);
  });
  await watcher.done;
}

function facts({ facts: known, created_at }) {
  const started = created_at && new Date(created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return [...known, started].filter(Boolean).join(" · ");
}

const status = ({ badge: { tone }, headline, reason, progress, ended, warnings, failure }) => [
  h(
    `section.card.status.${tone}`,
    { "aria-label": "Status" },
    h("div", h("p", words(headline || reason)), h("span.timing", progress.text)),
    headline && h("small.note", words(reason)),
    !ended && bar(progress.share, "Progress"),
  ),
  warnings.map((warning) => h("p.notice", words(warning))),
  failure &&
    h(
      "section.card",
      h("header", h("h2", "What went wrong"), h("small", failure.where)),
      h("pre.code.traceback", { tabindex: 0 }, failure.traceback || failure.message),
    ),
];
