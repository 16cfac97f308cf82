// A space may stand for the T, and for the plus sign that a query string turns into one.
const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:Z|([+ -])(\d\d)(?::?(\d\d))?)?)?$/i;

const [EARLIEST, LATEST] = [Date.parse('0001-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

/** Returns `undefined` for anything but a real ISO 8601 date. A date without a time is the `edge` of its day. */
export function parseTime(value: Date | string, edge: 'start' | 'end'): Date | undefined {
  const time = typeof value === 'string' ? parseText(value, edge) : value.getTime();
  return time >= EARLIEST && time <= LATEST ? new Date(time) : undefined;
}

function parseText(text: string, edge: 'start' | 'end'): number {
  const [, day, minute, second = '00', fraction = '', sign, hours = '0', minutes = '0'] =
    ISO_TIME.exec(text) ?? [];
  const dayEdge = edge === 'start' ? '00:00:00.000' : '23:59:59.999';
  const utc = `${day}T${minute ? `${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}` : dayEdge}Z`;
  const time = new Date(utc);
  // JavaScript reads 30 February as a day in March.
  if (time.toJSON() !== utc || Number(hours) > 23 || Number(minutes) > 59) return Number.NaN;
  return time.getTime() - (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}
