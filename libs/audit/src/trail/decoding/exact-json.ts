/** Writes JSON with bigint, NaN and Infinity as strings, where `JSON.stringify` would fail or write null. */
export function toExactJson(value: unknown, indent?: number): string {
  const keepExact = (_key: string, one: unknown): unknown =>
    typeof one === 'bigint' || (typeof one === 'number' && !Number.isFinite(one)) ? String(one) : one;
  return JSON.stringify(value, keepExact, indent);
}
