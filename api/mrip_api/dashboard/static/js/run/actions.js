// What can be done to a run.

import { json, post, request, runPath } from "../api.js";
import { formDialog } from "../dialog.js";
import { h, patch } from "../dom.js";
import { NumberField, sentence } from "../fields.js";
import { targetFields } from "../launch/precision.js";
import { button } from "../parts.js";
import { viewPath } from "./watch.js";

const DOWNLOADS = [
  ["Report", "HTML, with plots and a methods paragraph", "/report", ".html"],
  ["Results", "CSV, a row for each measure", "/results.csv", ".csv"],
  ["History", "CSV, every checkpoint", "/history?format=csv", "-history.csv"],
  ["Replications", "CSV, a row for each", "/replications?format=csv", "-replications.csv"],
  ["Everything", "JSON, with the spec and the streams", "", ".json"],
];

/** `changed()` is called when an action has succeeded. */
export function actionsBar(id, signal, changed) {
  const alert = h("p.error", { role: "alert" });
  let view;

  const act = (action) => async ({ detail: clicks }) => {
    // The second click of a double one would land on whichever button has taken the first one's place.
    if (clicks > 1) return;
    alert.replaceChildren();
    try {
      await action(view);
      changed();
    } catch (error) {
      alert.append(h(error.status === 0 ? "span.unanswered" : "span", sentence(error.message)));
    }
  };
  const live = [button("Resize", act(resize)), button("Cancel run", act(cancel), "danger")];
  const ended = [button("Extend", act(extend)), button("Delete", act(remove), "danger")];
  const again = h("a.button", { href: `#/new?from=${id}` }, "Edit a copy");

  const items = DOWNLOADS.map(([title, note, path, ending]) =>
    button(
      [h("strong", title), h("small", note)],
      act(() => download(id, path, ending)),
      "quiet",
    ),
  );
  const opener = h("summary.button", "Download");
  const menu = h("details.menu", opener, h("div", { onclick: () => close() }, items));
  function close() {
    menu.open = false;
    opener.focus();
  }
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  addEventListener("click", ({ target }) => (menu.open &&= menu.contains(target)), { signal });

  function show(latest) {
    view = latest;
    const [shown, hidden] = view.ended ? [ended, live] : [live, ended];
    const hadFocus = hidden.includes(document.activeElement);
    for (const action of [...live, ...ended]) action.hidden = !shown.includes(action);
    items[DOWNLOADS.findIndex(([title]) => title === "Replications")].hidden = !view.controls.has_replications;
    live[0].disabled = view.state === "queued";
    if (hadFocus) shown[0].focus();
  }
  return {
    node: h("div.actions", h("div.buttons", menu, again, live[0], ended[0], live[1], ended[1]), alert),
    show,
  };
}

// It asks nothing, because a cancelled run keeps its data and can be extended.
const cancel = ({ id }) => post(runPath(id, "/cancel"));

function resize({ id, controls }) {
  const field = new NumberField("streams", "Streams running at once");
  field.value = controls.running_streams;
  return formDialog({
    title: "Resize this run",
    content: [h("p", "Add or remove engines. What the removed ones have reported still counts."), field.node],
    action: "Resize",
    submit: () => post(runPath(id, "/resize"), { streams: field.value }),
  });
}

function extend({ id, controls: { extension: offer } }) {
  const targets = targetFields(
    { relative_precision: offer.relative_precision ?? undefined, absolute_precision: offer.absolute_precision },
    "unchanged",
  );
  const seconds = new NumberField("max_seconds", "Time limit, in seconds", offer.seconds_hint, "unchanged");
  const observations = new NumberField("max_observations", "Observation limit", offer.observations_hint, "unchanged");
  const budget = new NumberField("budget", "Search budget", offer.budget_hint, "unchanged");
  [budget.value, budget.node.hidden] = [offer.budget, !offer.budget_hint];
  const [warning, edited] = [h("p.notice", { role: "status" }), new Set()];
  let asked = null;

  function propose(proposal) {
    for (const field of [seconds, observations]) if (!edited.has(field)) field.value = proposal[field.path];
    patch(warning, proposal.warning);
    warning.hidden = !proposal.warning;
  }

  /** The limits follow the precision, until they are edited. What can't be read is refused on submitting. */
  async function reconsider() {
    const own = (asked = (async () => json(viewPath(id, targets.read())))().catch(() => null));
    const proposal = (await own)?.controls.extension;
    if (own === asked && proposal) propose(proposal);
  }
  for (const node of targets.nodes) node.addEventListener("input", reconsider);
  for (const field of [seconds, observations]) field.input.addEventListener("input", () => edited.add(field));
  propose(offer);
  return formDialog({
    title: "Extend this run",
    content: [
      h("p", "It goes on with all the data that it has. What you leave blank stays as it is."),
      warning,
      h("div.fields", budget.node, targets.nodes, seconds.node, observations.node),
    ],
    action: "Extend",
    async submit() {
      await asked;
      const limits = { max_seconds: seconds.value, max_observations: observations.value, budget: budget.value };
      await post(runPath(id, "/extend"), { ...targets.read(), ...limits });
    },
  });
}

function remove({ id }) {
  return formDialog({
    title: "Delete this run?",
    content: h("p", "Its results and history go for good."),
    action: "Delete",
    kind: "danger",
    async submit() {
      await request(runPath(id), { method: "DELETE" });
      location.hash = "#/";
    },
  });
}

/** Fetched, since a plain link could carry the token only in its address. */
async function download(id, path, ending) {
  const body = await (await request(runPath(id, path))).blob();
  // Without the mark, Excel reads UTF-8 in a legacy code page.
  const needsMark = ending.endsWith(".csv") && /[^\0-\x7f]/.test(await body.text());
  const href = URL.createObjectURL(new Blob([needsMark ? "\ufeff" : "", body], { type: body.type }));
  h("a", { href, download: `mrip-${id}${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
