const INTEGER = /^-?\d+$/;
let natural: Intl.Collator | undefined;

/** Orders record ids as people would: integers by value and before all others. Only equal ids are level. */
export function byKey(a: string, b: string): number {
  const [isA, isB] = [INTEGER.test(a), INTEGER.test(b)];
  if (isA !== isB) return isA ? -1 : 1;
  natural ??= new Intl.Collator('en', { numeric: true });
  const order = isA ? Number(a) - Number(b) || Number(BigInt(a) - BigInt(b)) : natural.compare(a, b);
  return order || Number(a > b) - Number(a < b);
}
