// Puts ticks on round numbers and on round times. Times are those of the machine's own clock, and are written as they are.

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const MONTH = (365.25 * DAY) / 12;
const MONTH_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
].sort((a, b) => a - b);
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 2400];

// The first Monday of 1970.
const MONDAY = 4 * DAY;

function multiples(from, to, step, origin = 0) {
  const first = Math.ceil((from - origin) / step);
  const count = Math.min(Math.floor((to - origin) / step) - first + 1, 100);
  return Array.from({ length: count }, (_, rank) => origin + (first + rank) * step);
}

/** With the digits that tell it from a number which is a step away. */
export function numberText(value, step = value / 1000) {
  if (value === null || !Number.isFinite(value)) return "none";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(Math.abs(step))) + 1;
  const rounded = Number(value.toPrecision(Math.min(Math.max(digits || 1, 1), 12)));
  return Math.abs(rounded) >= 1e9 || (rounded !== 0 && Math.abs(rounded) < 1e-5) ? rounded.toExponential() : `${rounded}`;
}

/** At most about so many ticks, each with its value and its text. */
export function numberTicks(from, to, most) {
  const power = 10 ** Math.floor(Math.log10((to - from) / most));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * most >= to - from);
  return multiples(from, to, step).map((value) => ({ value, text: numberText(value, step) }));
}

function written(seconds) {
  return new Date(Math.round(1000 * seconds)).toISOString().replace("T", " ");
}

function monthTicks(from, to, most) {
  const monthOf = (date) => 12 * date.getUTCFullYear() + date.getUTCMonth();
  const step = MONTH_STEPS.find((months) => months * MONTH * most >= to - from) ?? MONTH_STEPS.at(-1);
  const [first, last] = [from, to].map((seconds) => monthOf(new Date(1000 * seconds)));
  const tick = (month) => {
    const year = Math.floor(month / 12);
    return { value: Date.UTC(year, month % 12) / 1000, text: step < 12 ? `${MONTH_NAMES[month % 12]} ${year}` : `${year}` };
  };
  return multiples(first, last, step)
    .map(tick)
    .filter(({ value }) => value >= from);
}

function dateTicks(from, to, most) {
  const step = TIME_STEPS.find((seconds) => seconds * most >= to - from);
  if (!step) return monthTicks(from, to, most);
  const text = (value) => {
    const date = new Date(1000 * value);
    return value % DAY === 0
      ? `${date.getUTCDate()} ${MONTH_NAMES[date.getUTCMonth()]}`
      : written(value).slice(11, step < MINUTE ? 19 : 16);
  };
  return multiples(from, to, step, step >= 7 * DAY ? MONDAY : 0).map((value) => ({ value, text: text(value) }));
}

/** A machine's axis is "date", or else the name of what it counts. */
export function timeTicks(axis, from, to, most) {
  return axis === "date" ? dateTicks(from, to, most) : numberTicks(from, to, most);
}

export function timeText(axis, value) {
  if (axis !== "date") return `${axis} ${numberText(value, Math.min(value / 1000, 1))}`;
  return written(value).slice(0, Math.round(value) % MINUTE === 0 ? 16 : 19);
}
