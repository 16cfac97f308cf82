// Seeded properties of what the package encodes or parses itself, through the databases and back.
import fc from 'fast-check';
import request from 'supertest';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach, onMySql } from '../support/databases.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const SEED = Number(process.env.ENCODING_SEED ?? 20261223);
const runs = (numRuns: number) => ({
  seed: SEED,
  numRuns: numRuns * Number(process.env.ENCODING_FACTOR ?? 1),
});

/** What means something in SQL, a comment, JSON, a URL or a driver's placeholders. */
const PIECES = [
  '*/',
  '/*',
  '/*audit',
  '--',
  `'`,
  '"',
  '`',
  '\\',
  '\\u002a',
  '?',
  '$1',
  ':a',
  '$$',
  ';',
  '%',
  '_',
  ',',
  ':',
  '[',
  ']',
  '{',
  '}',
  '&',
  '+',
  '#',
  '/',
  ' ',
  '\n',
  '\u2028',
  'é',
  '😀',
  'null',
  'a',
  'A',
  '0',
];
const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...PIECES),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }).filter((one) => one !== '\0'),
  ),
  minLength: 1,
  maxLength: 12,
});
const anyJson = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    anyText,
    fc.integer(),
    fc.boolean(),
    fc.constant(null),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('object'),
  ),
  object: fc.dictionary(anyText, tie('value'), { maxKeys: 3, noNullPrototype: true }),
})).object;

describeOnEach(`encodings (seed ${SEED})`, (kind) => {
  it('bring any context to the entry as it was, and find the entry by it', async () => {
    const Note = schema('Note', { id, text });
    const { audit, manager, url } = await startApp(kind, {
      ...auditing([Note]),
      options: { http: { authorize: () => true } },
    });
    const actor = fc.record(
      { type: anyText.filter((type) => !type.includes(':')), id: anyText },
      { noNullPrototype: true },
    );
    let key = 0;
    await fc.assert(
      fc.asyncProperty(actor, anyText, anyText, anyJson, async (who, reason, request_, meta) => {
        const requestId = `${++key}${request_}`;
        await audit.as(who, () =>
          audit.with({ reason, requestId, meta: { meta } }, () =>
            manager.insert(Note, { id: key, text: reason }),
          ),
        );
        await audit.catchUp();
        const { body } = await request(url)
          .get(`/audit?${new URLSearchParams({ actor: `${who.type}:${who.id}`, requestId })}`)
          .expect(200);
        expect(
          body.items.map((entry) => [
            entry.actor,
            entry.reason,
            entry.requestId,
            entry.meta,
            entry.changes.text.to,
          ]),
        ).toEqual([[who, reason, requestId, { meta }, reason]]);
      }),
      runs(100),
    );
  });

  it('spell any key as the service does', async () => {
    const part = {
      type: 'varchar',
      length: 200,
      primary: true,
      ...(kind === 'mariadb' && { collation: onMySql ? 'utf8mb4_0900_bin' : 'utf8mb4_nopad_bin' }),
    };
    const [Single, Pair] = [schema('Single', { a: part }), schema('Pair', { a: part, b: part })];
    const { audit, manager } = await startApp(kind, auditing([Single, Pair]));
    await fc.assert(
      fc.asyncProperty(anyText, anyText, async (a, b) => {
        for (const [entity, row, recordId] of [
          [Single, { a }, a],
          [Pair, { a, b }, JSON.stringify([a, b])],
        ] as const) {
          await manager.insert(entity, { ...row });
          await manager.delete(entity, row);
          for (const given of [row, recordId])
            expect((await audit.history(entity, given)).items[0]).toMatchObject({
              recordId,
              action: 'delete',
            });
          expect(await audit.before((await audit.history(entity, row)).items[0])).toEqual(row);
        }
      }),
      runs(60),
    );
  });

  it('page through any filter without a miss or a repeat, and answer any query string without a 500', async () => {
    const Note = schema('Note', { id, count: integer, tenant: text });
    const { audit, manager, url, entries } = await startApp(kind, {
      ...auditing([Note], { tenant: 'tenant' }),
      options: { http: { authorize: () => true } },
    });
    for (let n = 0; n < 40; n++)
      await audit.as(`u${n % 3}`, () =>
        manager.upsert(Note, { id: n % 7, count: n, tenant: `t${n % 2}` }, ['id']),
      );
    const all = (await entries()).reverse();
    const filter = fc.record(
      {
        id: fc.nat(7),
        action: fc.constantFrom('create', 'update'),
        actor: fc.constantFrom('u0', 'u1'),
        tenant: fc.constantFrom('t0', 't1'),
        field: fc.constantFrom('id', 'count'),
      },
      { requiredKeys: [] },
    );
    await fc.assert(
      fc.asyncProperty(filter, fc.integer({ min: 1, max: 15 }), async (criteria, limit) => {
        const found = [];
        for (let cursor; cursor !== null;) {
          const page = await audit.find({ type: Note, ...criteria, limit, cursor });
          found.push(...page.items);
          cursor = page.next;
        }
        const valuesOf = (entry) => ({
          id: [Number(entry.recordId)],
          action: [entry.action],
          actor: [entry.actor.id],
          tenant: [entry.tenant],
          field: Object.keys(entry.changes),
        });
        expect(found).toEqual(
          all.filter((entry) =>
            Object.entries(criteria).every(([name, value]) => valuesOf(entry)[name].includes(value)),
          ),
        );
      }),
      runs(40),
    );

    const name = fc.constantFrom(
      'type',
      'id',
      'action',
      'actor',
      'owner',
      'tenant',
      'field',
      'requestId',
      'since',
      'until',
      'limit',
      'cursor',
      'labels',
    );
    const cursor = fc
      .tuple(
        fc.oneof(anyText, fc.constant('9'.repeat(18))),
        fc.maxSafeInteger(),
        fc.oneof(fc.maxSafeInteger(), fc.nat()),
      )
      .map((parts) => Buffer.from(JSON.stringify([['default', ...parts]])).toString('base64url'));
    const value = fc.oneof(
      anyText,
      cursor,
      fc.constantFrom('Note', '1', '\0', '0000-01-01', '9999-12-31', '9'.repeat(30), '2026-02-30'),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom('', '/Note/1', '/activity', '/access'),
        fc.array(fc.tuple(name, value), { maxLength: 3 }),
        async (path, pairs) => {
          expect([200, 400, 404]).toContain(
            (await request(url).get(`/audit${path}?${new URLSearchParams(pairs)}`)).status,
          );
        },
      ),
      runs(300),
    );
  });
});
