/** JSON has no bigint, NaN or Infinity, and would fail or say null. These become strings. */
export function toExactJson(value: unknown, indent?: number): string {
  const keepExact = (_key: string, one: unknown): unknown =>
    typeof one === 'bigint' || (typeof one === 'number' && !Number.isFinite(one)) ? String(one) : one;
  return JSON.stringify(value, keepExact, indent);
}
