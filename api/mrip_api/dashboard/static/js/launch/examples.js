// The specs that the models offer as examples.

import { h } from "../dom.js";

/** One without a name only repeats its model's defaults. */
export const examplesOf = (models) => models.flatMap((model) => model.examples).filter((spec) => spec.name);

export function exampleCard(tag, spec, attributes) {
  const purpose = { select: "selection", sweep: "sweep", optimise: "search" }[spec.purpose] ?? "comparison";
  const kind = spec.scenarios || spec.grid || spec.space ? ` · ${purpose}` : "";
  return h(`${tag}.example`, attributes, h("strong", spec.name), h("small", spec.model + kind));
}
