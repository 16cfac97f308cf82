import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { writeAndRead } from './app.js';

test('audits a write', async () => {
  expect(await writeAndRead()).toEqual(JSON.parse(readFileSync('expected.json', 'utf8')));
}, 60_000);
