// Recognizes the values of a clock among stored values. SQLite keeps times in columns of any type.

const [SECOND, DAY] = [1000, 86_400_000];
/** Time zones differ by multiples of this. */
const ZONE_STEP = 900 * SECOND;
const MAX_ZONE = DAY * 0.6;
/** This allows for a slow statement, and for a database whose clock is a little off. */
const SLACK = 60 * SECOND;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d(?:\.\d+)?))?/;

/** Reads a date, a timestamp or a Unix time as milliseconds, without regard to its zone. */
export function timeOf(stored: unknown): number | undefined {
  if (typeof stored !== 'string' && typeof stored !== 'number') return undefined;
  const text = String(stored);
  if (/^\d{10}(\.\d+)?$/.test(text)) return Number(text) * SECOND;
  if (/^\d{13}$/.test(text)) return Number(text);
  const [, day, time = '00:00:00'] = TIME.exec(text) ?? [];
  return day === undefined ? undefined : Date.parse(`${day}T${time}Z`);
}

/** Whether the value is the present in some time zone. */
export function isRecent(stored: unknown): boolean {
  const apart = Math.abs((timeOf(stored) ?? Infinity) - Date.now());
  if (/^\d{4}-\d\d-\d\d$/.test(String(stored))) return apart < DAY + MAX_ZONE;
  return apart < MAX_ZONE && (apart + SLACK) % ZONE_STEP < 2 * SLACK;
}

export const areCloseTimes = (a: unknown, b: unknown): boolean =>
  Math.abs((timeOf(a) ?? NaN) - (timeOf(b) ?? NaN)) < SLACK;
