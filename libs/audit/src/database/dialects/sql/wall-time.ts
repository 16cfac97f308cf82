/** `2026-12-21 09:30:00.123`: a clock's reading at `offsetMinutes` east of UTC, by default the process's. */
export function wallTime(time: Date, offsetMinutes = -time.getTimezoneOffset()): string {
  return new Date(time.getTime() + offsetMinutes * 60_000).toISOString().replace('T', ' ').slice(0, -1);
}
