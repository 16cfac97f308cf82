import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { WARNING_CODES } from './warnings.js';

it("has each warning, and no other, in the manual's table", () => {
  const page = readFileSync(new URL('../../../../docs/reference/monitoring.md', import.meta.url), 'utf8');
  const rows = page.split('\n').filter((line) => line.startsWith('|'));
  expect(
    rows
      .join()
      .match(/(?<=`)[A-Z]+(_[A-Z]+)+(?=`)/g)
      ?.sort(),
  ).toEqual(WARNING_CODES.toSorted());
});
