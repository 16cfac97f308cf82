import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeOnEach } from '../../support/databases.js';
import { Card, dropGuards, findings, keys, newKeys, startSealing, writeCards } from '../../support/seals.js';

const SEED = Number(process.env.SEAL_SEED ?? 20261223);
const RUNS = Number(process.env.SEAL_RUNS ?? 300);
const TABLES = ['audit_entry', 'audit_entry_seal', 'audit_entry_leaf'];
const TEXTS = [
  'type',
  'record_id',
  'action',
  'actor_type',
  'actor_id',
  'owner',
  'tenant',
  'reason',
  'request_id',
  'transaction_id',
  'table_schema',
  'table_name',
  'erased',
];
const REST = ['at', 'version', 'changes', 'bookkeeping', 'meta', 'ordinal'];

describeOnEach('a sealed trail', (kind) => {
  it(`shows every single change by an administrator (seed ${SEED})`, { timeout: 600_000 }, async () => {
    const first = await startSealing(kind);
    for (const ids of [[1, 2, 3], [4], [5, 6, 7]])
      await writeCards(first, ids).then(() => first.seals.seal());
    await first.audit.as('cy', () => first.manager.delete(Card, [1, 7]));
    await first.audit.log('login', { meta: { ok: true } });
    await first.audit.erase({ type: Card, id: 1 });
    await first.seals.seal();
    await first.audit.erase({ actor: 'cy' });
    await first.audit.prune({ type: Card, maxEntries: 2, force: true });
    const [checkpoint] = (await first.seals.seal()).checkpoints;
    await first.close();

    const { seals, database } = await startSealing(first.database, { publicKeys: [keys.publicKey] });
    const { outside } = database;
    await dropGuards(database);
    await outside(...TABLES.map((table) => `CREATE TABLE ${table}_kept AS SELECT * FROM ${table}`));
    const sound = await seals.verify({ checkpoint });
    expect(sound).toMatchObject({ ok: true, unsealed: 0, pruned: 2, erased: 3 });
    const ids = (await outside('SELECT id FROM audit_entry')).map(({ id }) => Number(id));
    const leaves = (await outside('SELECT entry_id FROM audit_entry_leaf')).map(({ entry_id: id }) =>
      Number(id),
    );
    const [entry, seal] = [fc.constantFrom(...ids), fc.integer({ min: 0, max: checkpoint.number })];
    const concat = (a: string, b: string) => (kind === 'mariadb' ? `concat(${a}, ${b})` : `${a} || ${b}`);
    const setting = (id: number, assignments: string) =>
      `UPDATE audit_entry SET ${assignments} WHERE id = ${id}`;
    const altering = (assignment: fc.Arbitrary<string>) =>
      fc.tuple(entry, assignment).map(([id, sql]) => [[setting(id, sql)], `altered ${id}`]);
    const later = {
      postgres: `at + interval '1 ms'`,
      mariadb: 'at + INTERVAL 1000 MICROSECOND',
      sqlite: `strftime('%Y-%m-%dT%H:%M:%fZ', at, '+0.001 seconds')`,
    }[kind];
    const json = (column: string) =>
      fc.integer().map((n) => `${column} = '{"text":{"from":null,"to":${n}}}'`);

    /** The statements of a change, and how the problem that it must cause begins. */
    const change = fc.oneof(
      {
        weight: 4,
        arbitrary: altering(
          fc
            .tuple(fc.constantFrom(...TEXTS), fc.constantFrom(' ', 'x', 'é'))
            .map(([column, more]) => `${column} = ${concat(`coalesce(${column}, '')`, `'${more}'`)}`),
        ),
      },
      altering(
        fc
          .constantFrom(...TEXTS.slice(3), 'meta', 'bookkeeping')
          .map(
            (column) =>
              `${column} = CASE WHEN ${column} IS NULL THEN ${kind === 'postgres' && ['meta', 'bookkeeping'].includes(column) ? `'{}'::json${column === 'meta' ? 'b' : ''}` : `'{}'`} END`,
          ),
      ),
      altering(
        fc.oneof(
          json('changes'),
          json('bookkeeping'),
          json('meta'),
          fc.constantFrom(`at = ${later}`, 'version = version + 100', 'ordinal = 1'),
        ),
      ),
      altering(
        fc.constant(
          `erased = ${concat(`coalesce(${concat('erased', `','`)}, '')`, `'tenant'`)}, tenant = NULL`,
        ),
      ),
      entry.map((id) => [[`DELETE FROM audit_entry WHERE id = ${id}`], `removed ${id}`]),
      entry.map((id) => [
        [
          `DELETE FROM audit_entry WHERE id = ${id}`,
          `UPDATE audit_entry_leaf SET salts = NULL WHERE entry_id = ${id}`,
        ],
        `removed ${id}`,
      ]),
      fc.tuple(entry, fc.constantFrom(-5, ...leaves.filter((id) => !ids.includes(id)))).map(([like, id]) => {
        const columns = [...TEXTS, ...REST].join();
        return [
          [
            `INSERT INTO audit_entry (id, ${columns}) SELECT ${id}, ${columns.replace('version', 'version + 100')} FROM audit_entry_kept WHERE id = ${like}`,
          ],
          `inserted ${id}`,
        ];
      }),
      fc
        .uniqueArray(entry, { minLength: 2, maxLength: 2 })
        .map(([a, b]) => [
          [setting(a, 'id = -1'), setting(b, `id = ${a}`), setting(-1, `id = ${b}`)],
          `reordered ${a}`,
        ]),
      fc
        .tuple(
          seal,
          fc.constantFrom(
            `statement = replace(statement, ':1,', ':2,')`,
            `statement = ${concat('statement', `' '`)}`,
            `statement = 'x'`,
            `signature = ${concat(`'A'`, 'signature')}`,
            'number = number + 100',
          ),
        )
        .map(([number, sql]) => [[`UPDATE audit_entry_seal SET ${sql} WHERE number = ${number}`], 'seal']),
      seal.map((number) => [
        [`DELETE FROM audit_entry_seal WHERE number = ${number}`],
        number === checkpoint.number ? 'truncated' : `seal ${number}`,
      ]),
      fc
        .tuple(
          fc.constantFrom(...leaves),
          fc.constantFrom(`UPDATE audit_entry_leaf SET hash = 'x'`, 'DELETE FROM audit_entry_leaf'),
        )
        .map(([id, sql]) => [[`${sql} WHERE entry_id = ${id}`], 'seal']),
      entry.map((id) => [
        [`UPDATE audit_entry_leaf SET salts = ${concat(`'A'`, 'salts')} WHERE entry_id = ${id}`],
        `altered ${id}`,
      ]),
    );

    await fc.assert(
      fc.asyncProperty(change, async ([statements, problem]) => {
        try {
          await outside(...statements);
          const result = await seals.verify({ checkpoint });
          expect([result.ok, findings(result)]).toEqual([
            false,
            expect.arrayContaining([expect.stringMatching(`^${problem}\\b`)]),
          ]);
          if (/^(altered|removed|inserted)/.test(problem as string)) expect(result.problemCount).toBe(1);
        } finally {
          await outside(
            ...TABLES.flatMap((table) => [
              `DELETE FROM ${table}`,
              `INSERT INTO ${table} SELECT * FROM ${table}_kept`,
            ]),
          );
        }
      }),
      { seed: SEED, numRuns: RUNS },
    );
    expect(await seals.verify({ checkpoint })).toEqual(sound);
  });

  it(
    'raises no false alarm while replicas write, roll back, seal, erase and prune',
    { timeout: 120_000, tags: 'extended' },
    async () => {
      const running = { options: { relay: { lease: 1000 } } };
      const seal = { privateKey: keys.privateKey, interval: 20 };
      const first = await startSealing(kind, seal, running);
      // Two connections of one process would block each other on an SQLite file.
      const second = kind === 'sqlite' ? first : await startSealing(first.database, seal, running);
      let [isBusy, next, verified] = [true, 0, 0];
      const repeat = async (work: () => Promise<unknown>) => {
        while (isBusy) await work().then(() => sleep(5));
      };
      const write = (app, lingering: number) => async () => {
        const id = ++next;
        if (kind === 'sqlite') return writeCards(app, [id]);
        await app.manager
          .transaction(async (manager) => {
            await writeCards({ audit: app.audit, manager }, [id]);
            await sleep(lingering);
            if (id % 4 === 0) throw new Error('rollback');
          })
          .catch((error) => expect(error.message).toBe('rollback'));
      };
      const check = async () => {
        const checkpoint = await second.seals.checkpoint();
        const { problems, erased, pruned } = await first.seals.verify({ checkpoint });
        expect(problems).toEqual([]);
        // Only those count that have met both.
        if (erased > 0 && pruned > 0) verified += 1;
        isBusy &&= verified < 30 || next < 150;
      };
      const all = [
        ...[write(first, 0), write(second, 0), write(first, 70), write(second, 150)],
        ...[() => first.seals.seal(), () => second.seals.seal()],
        () => second.audit.erase({ type: Card, id: Math.ceil(next * 0.7) }).then(() => sleep(20)),
        () => first.audit.erase({ actor: 'ann' }).then(() => sleep(100)),
        () => first.audit.prune({ maxEntries: 1 }).then(() => sleep(100)),
        check,
      ].map((work) => repeat(work).finally(() => (isBusy = false)));
      await Promise.allSettled(all);
      await Promise.all(all);

      await first.seals.seal();
      const result = await second.seals.verify();
      expect(result).toMatchObject({ ok: true, unsealed: 0, checked: (await first.entries()).length });
    },
  );

  it('needs a checkpoint to show a cut-off tail, a rollback that was sealed anew, and a new chain', async () => {
    const app = await startSealing(kind);
    const { database } = app;
    await writeCards(app, [1]);
    const [early] = (await app.seals.seal()).checkpoints;
    await writeCards(app, [2]);
    const [checkpoint] = (await app.seals.seal()).checkpoints;
    await dropGuards(database);
    await database.outside(`DELETE FROM audit_entry_seal WHERE number > ${early.number}`);
    expect(findings(await app.seals.verify())).toEqual(['truncated 4']);
    await database.outside(
      'DELETE FROM audit_entry_leaf WHERE entry_id > 2',
      `UPDATE audit_entry SET actor_id = 'eve' WHERE id = 4`,
    );
    expect(await app.seals.verify({ checkpoint: early })).toMatchObject({
      ok: true,
      checked: 2,
      unsealed: 2,
    });
    expect(findings(await app.seals.verify({ checkpoint }))).toEqual([`truncated ${checkpoint.number}`]);
    await expect(app.seals.seal()).rejects.toMatchObject({ code: 'SEAL_BROKEN' });
    await app.close();

    const restarted = await startSealing(database);
    await restarted.seals.seal();
    expect(findings(await restarted.seals.verify({ checkpoint: [early, checkpoint] }))).toEqual([
      `checkpoint ${checkpoint.number}`,
    ]);
    await database.outside('DELETE FROM audit_entry_leaf', 'DELETE FROM audit_entry_seal');
    expect(findings(await restarted.seals.verify())).toEqual(['truncated']);
    await restarted.close();
    const anew = await startSealing(database);
    await anew.seals.seal();
    expect((await anew.seals.verify({ checkpoint })).problems).toMatchObject([
      { kind: 'checkpoint', message: expect.stringContaining('another trail') },
    ]);
  });

  it.each(['erase', 'prune'])('shows an %s that was made with another key', async (call) => {
    const app = await startSealing(kind);
    await writeCards(app, [1, 2]);
    await app.seals.seal();
    const forger = await startSealing(app.database, { privateKey: newKeys().privateKey });
    await (call === 'erase'
      ? forger.audit.erase({ type: Card, id: 2 })
      : forger.audit.prune({ maxEntries: 1, force: true }));
    const named = call === 'erase' ? ['altered 3', 'altered 4'] : ['removed 1', 'removed 3'];
    expect(findings(await app.seals.verify())).toEqual(['seal 2', ...named]);
    await app.database.outside('DELETE FROM audit_entry_seal WHERE number = 2');
    expect(findings(await app.seals.verify())).toEqual(named);
  });

  it('does not let an alteration be erased or pruned away', async () => {
    const app = await startSealing(kind);
    const { audit, seals, database } = app;
    await writeCards(app, [1, 2]);
    await seals.seal();
    await dropGuards(database);
    const longAgo = kind === 'sqlite' ? '2001-01-01T00:00:00.000Z' : '2001-01-01';
    await database.outside(
      `UPDATE audit_entry SET at = '${longAgo}' WHERE id IN (1, 4)`,
      `UPDATE audit_entry SET actor_id = 'eve' WHERE id = 2`,
      'UPDATE audit_entry_version SET version = 900',
    );
    expect((await audit.prune({ maxEntries: 2, force: true })).entries).toBe(0);
    await expect(audit.prune({ maxAge: '1 year' })).rejects.toMatchObject({
      code: 'SEAL_BROKEN',
      message: expect.stringContaining('Entry 1 '),
    });
    expect((await audit.prune({ maxAge: '1 year', force: true })).entries).toBe(1);
    await audit.erase({ actor: 'eve' });
    expect(findings(await seals.verify()).sort()).toEqual(['altered 2', 'altered 4', 'removed 1', 'seal 2']);
  });

  it.runIf(kind === 'postgres')(
    'shows an entry in the hole of a rollback, and a time before our era',
    async () => {
      const app = await startSealing(kind);
      await app.database.outside('BEGIN', 'INSERT INTO card (id) VALUES (9)', 'ROLLBACK');
      await writeCards(app, [1]);
      await app.seals.seal();
      await dropGuards(app.database);
      await app.database.outside(
        `INSERT INTO audit_entry (id, at, type, record_id, version, action, changes) VALUES (1, now(), 'Card', '9', 1, 'create', '{}')`,
        `UPDATE audit_entry SET at = (to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.MS') || 'Z BC')::timestamptz WHERE id = 2`,
      );
      await app.seals.seal();
      expect(findings(await app.seals.verify())).toEqual(['altered 2', 'inserted 1']);
    },
  );

  it.runIf(kind === 'sqlite')('shows text that was turned into a blob', async () => {
    const app = await startSealing(kind);
    await writeCards(app, [1]);
    await app.seals.seal();
    await dropGuards(app.database);
    await app.database.outside('UPDATE audit_entry SET record_id = CAST(record_id AS BLOB) WHERE id = 2');
    expect(findings(await app.seals.verify())).toEqual(['altered 2']);
  });
});
