// Numbers as text. The first four functions give the same text as mrip/presentation/digits.py, so that the page, the
// report and the terminal agree.

export const UNKNOWN = "–";

/** Estimate, lower and upper, to the second digit of the longer side. The bounds round outwards. */
export function intervalTexts({ estimate, lower, upper }) {
  if (estimate === null) return [UNKNOWN, UNKNOWN, UNKNOWN];
  if (lower === null || upper === null) return [general(estimate, 4), UNKNOWN, UNKNOWN];
  if (lower === upper) return [estimate, lower, upper].map((value) => general(value, 15));
  const place = Math.floor(Math.log10(Math.max(upper - estimate, estimate - lower))) - 1;
  return [rounded(estimate, place, 0), rounded(lower, place, -1), rounded(upper, place, 1)];
}

export function percent(share) {
  if (share === null) return UNKNOWN;
  return `${share >= 0.995 ? (100 * share).toFixed(0) : general(100 * share, 2)}%`;
}

/** A forecast count to two digits, such as 4,700 or 1.2 million. */
export function roughly(number) {
  const value = Number(number.toPrecision(2));
  if (value >= 1e15) return general(value, 2);
  const step = Math.floor(Math.log10(value) / 3);
  const word = { 2: "million", 3: "billion", 4: "trillion" }[step];
  return word ? `${general(value / 1000 ** step, 6)} ${word}` : count(value);
}

export function duration(seconds) {
  for (const [unit, size] of Object.entries({ days: 86400, h: 3600, min: 60 })) {
    if (seconds >= 2 * size) return `${count(seconds / size)} ${unit}`;
  }
  return `${seconds.toFixed(seconds >= 10 ? 0 : 1)} s`;
}

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const count = (number) => whole.format(number);
export const brief = (number) => compact.format(number);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A fraction that someone chose, such as a confidence, in per cent, and back; neither adds stray digits. */
export const toPercent = (share) => Number((100 * share).toPrecision(12));
export const fromPercent = (value) => Number((value / 100).toPrecision(12));

export function interval(reading) {
  const [, lower, upper] = intervalTexts(reading);
  return reading.lower === null ? UNKNOWN : `${lower} to ${upper}`;
}

/** So many significant digits, without trailing zeros. */
export function general(value, digits) {
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  if (exponent >= -4 && exponent < digits) return String(Number(value.toPrecision(digits)));
  return `${Number(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

/** To a multiple of 10^place: down (-1), up (1) or to the nearest (0). In decimal, as the value is written. */
function rounded(value, place, direction) {
  const [mantissa, exponent] = Math.abs(value).toExponential().split("e");
  const written = mantissa.replace(".", "");
  const shift = Number(exponent) - (written.length - 1) - place;
  const unit = 10n ** BigInt(Math.max(-shift, 0));
  const scaled = BigInt(written) * 10n ** BigInt(Math.max(shift, 0));
  const [kept, rest] = [scaled / unit, scaled % unit];
  const nearestIsAway = 2n * rest > unit || (2n * rest === unit && kept % 2n === 1n);
  const away = direction ? rest > 0n && direction === Math.sign(value) : nearestIsAway;
  const digits = String(kept + BigInt(away));
  return (value < 0 && digits !== "0" ? "-" : "") + placed(digits, place);
}

function placed(digits, place) {
  if (place < -9 || place > 6) {
    const exponent = place + digits.length - 1;
    return `${digits[0]}${digits.length > 1 ? "." : ""}${digits.slice(1)}e${exponent < 0 ? "" : "+"}${exponent}`;
  }
  if (place >= 0) return digits === "0" ? digits : digits + "0".repeat(place);
  const padded = digits.padStart(1 - place, "0");
  return `${padded.slice(0, place)}.${padded.slice(place)}`;
}
