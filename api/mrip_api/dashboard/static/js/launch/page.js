// The launch form. It holds only what its fields show, and asks the service what that would run.

import { exactly, patiently, post, runPath } from "../api.js";
import { h, patch, setTitle } from "../dom.js";
import { Choice, TextField, Unreadable, fieldsIn, placed, submitting, textInput } from "../fields.js";
import { follower } from "../follower.js";
import { oneLine } from "../json.js";
import { keep, restore, saved } from "../kept.js";
import { button } from "../parts.js";
import { curlBox } from "./curl.js";
import { discardDraft, draftOf, fittedSpec, keepDraft, resumable, setResumable } from "./drafts.js";
import { exampleCard, examplesOf } from "./examples.js";
import { NO_PLAN, planPanel } from "./plan.js";
import { buildSections } from "./sections.js";

const TYPING_MILLISECONDS = 250;

export async function launchPage(page, signal, query) {
  setTitle("New run");
  const [models, { components }] = await Promise.all([
    patiently("v1/models", signal, exactly),
    patiently("openapi.json", signal),
  ]);
  const examples = examplesOf(models);
  const cards = examples.map((spec, example) =>
    exampleCard("button", spec, { type: "button", onclick: () => open({ example }) }),
  );
  const picker = new Choice("model", "Model", models.map(({ name }) => [name, name]));
  const name = new TextField("name", "Name", null, textInput({ placeholder: "optional" }));
  const [steps, alert, plan, curl] = [h("div.stack"), h("p.error", { role: "alert" }), planPanel(), curlBox()];
  const [draftText, discard] = [h("span"), button("Discard them", startAfresh, "quiet")];
  const draftNote = h("p.draft", { hidden: true }, draftText, discard);
  // Whatever changes in size stands below Launch, which must not move from under a click.
  const launch = h("section.card.go", name.node, h("button.primary", "Launch"), alert, plan.node, draftNote);
  const form = h("form.launch", { novalidate: true }, steps, h("div.stack.aside", launch, curl.node));
  const askForPlan = (body) => exactly("v1/plan", { method: "POST", body, signal });
  const followPlan = follower(signal, askForPlan, showPlan);
  let source, origin, context, sections, attempt, typing;

  /** A source is the query that names it: an example, a model, a fitted log or a run to copy. */
  function specOf(asked) {
    if (asked.has("from")) return patiently(runPath(asked.get("from"), "/copy"), signal, exactly);
    if (asked.has("fitted")) return fittedSpec() ?? { model: "network" };
    if (!asked.has("model")) return examples[asked.get("example")] ?? examples[0];
    const [example] = models.find((listed) => listed.name === asked.get("model"))?.examples ?? [];
    // A model described by a document has no defaults to begin from.
    return { model: asked.get("model"), params: example?.params };
  }

  async function open(named) {
    const asked = new URLSearchParams(named);
    const draft = draftOf(String(asked));
    const spec = draft?.spec ?? (await specOf(asked));
    if (signal.aborted) return;
    [source, origin] = [String(asked), spec];
    history.replaceState(null, "", `#/new?${source}`);
    setResumable(source);

    const model = models.find((listed) => listed.name === spec.model) ?? unlisted(spec.model);
    [picker.value, picker.hint.textContent, name.value] = [model.name, unwrapped(model.description), spec.name];
    let outputs = model.outputs ?? [];
    context = {
      model,
      spec,
      signal,
      schema: components.schemas.SpecInput,
      isCopy: asked.has("from"),
      outputs: () => outputs,
      offerOutputs: (known) => (outputs = known.length ? known : outputs),
    };
    sections = buildSections(context, picker.node, steps);
    if (draft) restore(form, draft.typed);
    cards.forEach((card, index) => (card.ariaPressed = String(source === `example=${index}`)));
    noteDraft(draft && true);
    alert.replaceChildren();
    plan.show(NO_PLAN, []);
    changed(0);
  }

  function startAfresh() {
    discardDraft(source);
    open(source).catch((error) => patch(alert, error.message));
  }

  function noteDraft(isKept) {
    draftNote.hidden = isKept === null;
    draftText.textContent = isKept ? "Your edits are kept in this tab." : "Your edits are too large to outlast a reload.";
  }

  /** As much of the spec as can be read, and what keeps the rest from it. */
  function read() {
    const [spec, faults] = [{ name: name.value, model: context.model.reference ?? context.model.name }, []];
    for (const section of sections) {
      try {
        Object.assign(spec, section.read());
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        faults.push(error);
      }
    }
    return { spec, faults };
  }

  function changed(delay) {
    for (const section of sections) section.refresh?.();
    const { spec, faults } = read();
    curl.show(faults.length ? null : spec);
    plan.wait();
    followPlan(null);
    clearTimeout(typing);
    typing = setTimeout(() => {
      for (const section of sections) section.settle?.(spec);
      if (faults.length) show(NO_PLAN, faults.map(({ field, message }) => ({ field, text: message })));
      else followPlan(spec);
    }, delay);
  }

  function showPlan(answer, error) {
    const problems = answer?.problems ?? [{ field: "", message: error.message }];
    show(answer ?? NO_PLAN, problems.map((problem) => placed(form, problem)));
  }

  function show(answer, problems) {
    context.offerOutputs(answer.outputs);
    for (const section of sections) section.show?.(answer);
    for (const field of fieldsIn(form)) field.clear();
    for (const { field, text } of problems) field?.flag(text);
    plan.show(answer, problems, Boolean(read().spec.grid || read().spec.space));
  }

  // Another model is another source, with a draft of its own.
  keep(picker.node, "", () => null, () => {});
  picker.input.addEventListener("input", (event) => event.stopPropagation());
  picker.input.addEventListener("change", async () => {
    await open({ model: picker.value });
    picker.input.focus();
  });
  steps.addEventListener("input", () => {
    // The example's name alone would no longer be true.
    if (source.startsWith("example=") && name.value === origin.name) name.value = `${origin.name} (edited)`;
  });
  form.addEventListener("input", () => {
    alert.replaceChildren();
    changed(TYPING_MILLISECONDS);
    noteDraft(keepDraft(source, origin, saved(form)));
  });

  submitting(form, alert, async () => {
    const { spec, faults } = read();
    if (faults.length) throw faults[0];
    // If the reply is lost and the user tries again, the same key keeps the run from starting twice.
    if (attempt?.text !== oneLine(spec)) attempt = { text: oneLine(spec), key: randomKey() };
    const run = await post("v1/runs", spec, { "Idempotency-Key": attempt.key }).catch((error) => explain(error, spec));
    setResumable(null);
    location.hash = `#/runs/${run.id}`;
  });

  async function explain(error, spec) {
    if (error.status === 0) {
      changed(0); // it asks until the service is back
      throw new Error("The service didn’t answer. Press Launch again: the run won’t start twice.");
    }
    // The plan can tell which of a design's changes is at fault.
    const answer = error.status === 422 && (await askForPlan(spec).catch(() => null));
    throw answer?.problems?.length ? Object.assign(error, { problems: answer.problems }) : error;
  }

  const named = [...query].filter(([key]) => ["from", "model", "example", "fitted"].includes(key)).slice(0, 1);
  await open(named.length ? named : (resumable() ?? { example: 0 }));
  page.replaceChildren(
    h(
      "header.heading",
      h("div", h("h1", "New run"), h("p.facts", "Start from an example, or fill in the form.")),
    ),
    h("div.examples", { role: "group", "aria-label": "Examples" }, cards),
    form,
  );
}

const unwrapped = (text) => text.replace(/\n+/g, (breaks) => (breaks.length > 1 ? "\n" : " "));
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** The model of an earlier run that the service doesn't list, such as an upload. */
const unlisted = (reference) => ({
  name: reference.command?.join(" ") ?? reference,
  reference,
  description: "",
  params: { additionalProperties: true },
});
