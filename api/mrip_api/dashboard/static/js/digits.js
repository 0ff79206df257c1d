// Numbers that the page itself comes by. A run's figures arrive as text, in its view.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const count = (number) => whole.format(number);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A fraction that someone chose, such as a confidence, as text in per cent, and back. Only the point moves. */
export function toPercent(share) {
  const [digits, exponent] = Number(share).toExponential().split("e");
  const whole = Number(exponent) + 3;
  if (whole < -5) return `${digits}e${whole - 1}`;
  const figures = "0".repeat(Math.max(1 - whole, 0)) + digits.replace(".", "").padEnd(whole, "0");
  const point = Math.max(whole, 1);
  return [figures.slice(0, point), figures.slice(point)].filter(Boolean).join(".");
}

export function fromPercent(text) {
  const [digits, exponent = 0] = text.toLowerCase().split("e");
  return Number(`${digits}e${exponent - 2}`);
}
