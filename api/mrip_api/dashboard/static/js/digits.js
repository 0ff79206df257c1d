// Numbers that the page itself comes by. A run's figures arrive as text, in its view.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const count = (number) => whole.format(number);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A fraction that someone chose, such as a confidence, in per cent, and back; neither adds stray digits. */
export const toPercent = (share) => Number((100 * share).toPrecision(12));
export const fromPercent = (value) => Number((value / 100).toPrecision(12));
