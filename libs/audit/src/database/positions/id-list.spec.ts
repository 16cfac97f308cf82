import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeIds, encodeIds } from './id-list.js';

it('gives any ids back in order', () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.oneof(fc.nat(30), fc.integer({ min: 10 ** 15 - 9, max: 10 ** 15 - 1 }))),
      (ids) => {
        expect(decodeIds(encodeIds(ids))).toEqual(ids.toSorted((a, b) => a - b));
      },
    ),
    { seed: 20261223, numRuns: 2000 },
  );
  expect(encodeIds([9, 1, 2, 3])).toBe('1-3,9');
});

it.each(['2,1', '1,1', '1-999999999999', '1,', '-1', '1e3', undefined])('refuses %s', (text) => {
  expect(decodeIds(text)).toBeUndefined();
});
