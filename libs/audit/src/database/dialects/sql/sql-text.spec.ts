import fc from 'fast-check';
import { expect, it } from 'vitest';
import { objectName } from './sql-text.js';

const part = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom('a', 'A', '_', '.'), maxLength: 3 }).map((end) => 'x'.repeat(70) + end),
);
const parts = fc.array(
  part.filter((one) => !one.includes('\0')),
  { minLength: 1, maxLength: 3 },
);

it('gives different parts different names, which every database takes as they are', () => {
  fc.assert(
    fc.property(parts, parts, (one, other) => {
      expect(objectName(...one)).toMatch(/^[a-z\d_]{1,63}$/);
      expect(objectName(...one) === objectName(...other)).toBe(JSON.stringify(one) === JSON.stringify(other));
    }),
    { seed: 20261223, numRuns: 5000 },
  );
});
