import { expect, it } from 'vitest';
import { parseTime } from './iso-time.js';

it.each([
  ['2026-03-04', '2026-03-04T00:00:00.000Z'],
  ['2026-03-04T05:06', '2026-03-04T05:06:00.000Z'],
  ['2026-03-04 05:06:07', '2026-03-04T05:06:07.000Z'],
  ['2026-03-04T05:06:07.123456Z', '2026-03-04T05:06:07.123Z'],
  ['2026-03-04T05:06:07+05:30', '2026-03-03T23:36:07.000Z'],
  ['2026-03-04T05:06:07 0530', '2026-03-03T23:36:07.000Z'],
  ['2026-03-04T05:06:07,5-02', '2026-03-04T07:06:07.500Z'],
  ['2028-02-29', '2028-02-29T00:00:00.000Z'],
])('reads %s as %s', (text, expected) => {
  expect(parseTime(text, 'start').toISOString()).toBe(expected);
});

it('reads a date alone as the end of its day where that is asked for', () => {
  expect(parseTime('2026-03-04', 'end').toISOString()).toBe('2026-03-04T23:59:59.999Z');
});

it.each([
  '03/04/2026',
  '4.3.2026',
  '2026-3-4',
  '2026',
  'March 4, 2026',
  '2026-02-29',
  '2026-03-04T25:00',
  '2026-03-04T01:00+25:00',
  '0000-01-01',
  '',
])('refuses "%s"', (text) => expect(parseTime(text, 'start')).toBeUndefined());
