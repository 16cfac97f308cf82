import { parseTime } from '../reading/iso-time.js';

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const CLOCK =
  /(?:,? at |,? |T)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([ap])m)?(?: ?(?:utc|gmt|z))? ?([+ -]\d\d(?::?\d\d)?)?$/i;

const twoDigits = (number: string | number): string => String(number).padStart(2, '0');

/**
 * Respells a date as ISO 8601 where it can be read in one way only, and returns any other text as it is. A month or a
 * year stands for its first or last day. "Yesterday" is not read, because the writer's time zone is not known.
 */
export function asIsoTime(written: string, edge: 'start' | 'end'): string {
  if (written.length > 100 || parseTime(written, edge)) return written;
  const text = written.trim().replace(/\s+/g, ' ');
  const [clock = '', hour, rest, half, offset = ''] = CLOCK.exec(text) ?? [];
  const [year, month, day] = dayOf(text.slice(0, text.length - clock.length).toLowerCase()) ?? [];
  if (year === undefined || (clock && day === undefined) || (half && Number(hour) > 12)) return written;
  const lastDay = new Date(Date.UTC(year, month ?? 12, 0)).getUTCDate();
  const parts = edge === 'start' ? [month ?? 1, day ?? 1] : [month ?? 12, day ?? lastDay];
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const iso = [year, ...parts.map(twoDigits)].join('-') + (clock && `T${twoDigits(hours)}${rest}${offset}`);
  return parseTime(iso, edge) ? iso : written;
}

/** Returns the year, the month and the day, as far as the text has them. */
function dayOf(text: string): number[] | undefined {
  const words = text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, '')
    .replace(/(\d)(st|nd|rd|th)\b( of)?/, '$1')
    .split(/[ ,./-]+/);
  const month = MONTHS.findIndex((name) => words.some((word) => word.length > 2 && name.startsWith(word)));
  const digits = words.filter((word) => /^(\d\d?|\d{4})$/.test(word));
  const [years, others] = [digits.filter((one) => one.length > 2), digits.filter((one) => one.length <= 2)];
  if (years.length !== 1 || words.length > 3 || digits.length !== words.length - Number(month >= 0))
    return undefined;
  const [year, numbers] = [Number(years[0]), others.map(Number)];
  if (month >= 0) return [year, month + 1, ...numbers];
  if (words[0] === years[0] || numbers.length < 2) return [year, ...numbers];
  const [first, second] = numbers as [number, number];
  if (first > 12 || first === second) return [year, second, first];
  // 03/04/2026 is in March for some people and in April for others.
  return second > 12 ? [year, first, second] : undefined;
}
