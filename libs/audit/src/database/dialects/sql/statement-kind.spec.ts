import { expect, it } from 'vitest';
import { cannotWrite } from './statement-kind.js';

it.each([
  'SELECT "a"."id" FROM "a" WHERE (("a"."id" IN ($1, $2))) AND ( "a"."b" IS NULL )',
  'SELECT COUNT(DISTINCT("a"."id")) FROM (SELECT 1) "a"',
  'START TRANSACTION',
  'SAVEPOINT typeorm_1',
])('needs no context for %s', (sql) => expect(cannotWrite(sql)).toBe(true));

it.each([
  'SELECT add_note(1)',
  'SELECT sign_in (1)',
  'SELECT app.max(1)',
  'SELECT "in"(1)',
  'SELECT 1; DELETE FROM a',
  'WITH gone AS (DELETE FROM a) SELECT 1',
  'BEGIN NOT ATOMIC DELETE FROM a; END',
  'CALL tidy',
  'COMMIT',
])('sends the context with %s', (sql) => expect(cannotWrite(sql)).toBe(false));
