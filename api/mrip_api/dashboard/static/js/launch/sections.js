// The form's sections. To add one, write a function like those below and list it in SECTIONS.
//
// It is given the form: the `spec` to begin from, its `model`, the `schema` of a spec and `outputs()`. The sections
// that own them add `params()` and `measures()`. It returns:
//
//   node          Its fields. A field's `path` brings it the service's problems, and a draft keeps its text.
//   read()        Its keys of the spec, from fields that are shown. What no section gives stands under More options.
//   refresh()     Optional, at each edit anywhere: show and hide.
//   settle(spec)  Optional, when the typing pauses, with as much of the spec as can be read.
//   show(plan)    Optional, when the service has answered.

import { h } from "../dom.js";
import { measuresSection } from "./measures.js";
import { optionsSection } from "./options.js";
import { paramsSection } from "./params.js";
import { precisionSection } from "./precision.js";
import { scenariosSection } from "./scenarios.js";
import { uncertainSection } from "./uncertain.js";

// In the order of building, so that each can use those before it. The number is its step on the page.
const SECTIONS = [
  [paramsSection, 0],
  [measuresSection, 1],
  [precisionSection, 2],
  [scenariosSection, 0],
  [uncertainSection, 0],
];
const STEPS = ["What to simulate", "What to measure", "How precisely"];

/** Fills `container`, with the model's `picker` first. */
export function buildSections(form, picker, container) {
  const sections = SECTIONS.map(([build, step]) => ({ ...build(form), step }));
  for (const section of sections) section.refresh?.();
  const options = optionsSection(form, sections);
  const steps = STEPS.map((title, place) => {
    const own = sections.filter(({ step }) => step === place);
    return h("section.card.step", h("h2", title), place === 0 && picker, own.map(({ node }) => node));
  });
  container.replaceChildren(...steps, options.node);
  return [...sections, options];
}
