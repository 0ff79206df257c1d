// How precise the answer must be.

import { toPercent } from "../digits.js";
import { h } from "../dom.js";
import { Field, NumberField, select } from "../fields.js";

const DEFAULT_CONFIDENCE = 0.95;

/** The two targets, for the launch form and for extending a run. */
export function targetFields({ relative_precision, absolute_precision }, placeholder = "optional") {
  const relative = new NumberField(
    "relative_precision",
    "Within ± % of the estimate",
    "Half the width takes four times as long.",
    placeholder,
  );
  const absolute = new NumberField(
    "absolute_precision",
    "Or within ± this amount",
    "For values near zero. Either will do.",
    placeholder,
  );
  [relative.fraction, absolute.value] = [relative_precision, absolute_precision];
  return {
    relative,
    absolute,
    nodes: [relative.node, absolute.node],
    read: () => ({ relative_precision: relative.fraction, absolute_precision: absolute.value }),
  };
}

export function precisionSection({ spec }) {
  const { confidence = DEFAULT_CONFIDENCE } = spec;
  const targets = targetFields(spec);
  const levels = [...new Set([0.9, DEFAULT_CONFIDENCE, 0.99, confidence])].sort();
  const choice = select(levels.map((level) => [level, `${toPercent(level)}%`]));
  const level = new Field("confidence", "Confidence", choice, "How sure the interval must be.");
  level.value = confidence;
  return {
    node: h("div.fields", targets.nodes, level.node),
    refresh() {
      targets.relative.input.placeholder = targets.absolute.input.value.trim() ? "optional" : "5, by default";
    },
    read: () => ({ ...targets.read(), confidence: Number(level.value) }),
  };
}
