import fc from 'fast-check';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { describeOn, freshDatabase, type Kind } from '../support/databases.js';
import { entities } from './blog.js';
import { openSession, type Session, WAITS } from './sessions.js';

const SEED = Number(process.env.DIFFERENTIAL_SEED ?? 20261224);
const RUNS = Number(process.env.DIFFERENTIAL_RUNS ?? 12);
const TABLES = ['link', 'remark', 'post', 'tag', 'note'];
const TYPES = { post: 'Post', tag: 'Tag', remark: 'Remark', note: 'Note' };
const SEEDING = [
  ...['tag', 'post', 'note'].map((table) => `INSERT INTO ${table} (id) VALUES (1), (2), (3)`),
  'INSERT INTO remark (id, "postId") VALUES (1, 1), (2, 1), (3, 2)',
  'INSERT INTO link (post, tag) VALUES (1, 1), (2, 1), (2, 2)',
];

type Step = { session: number; sql?: string; event?: { type: string; id?: number } };

function stepsOn(kind: Kind) {
  const id = fc.integer({ min: 1, max: 4 });
  const table = fc.constantFrom('post', 'post', 'tag', 'remark', 'note');
  const sql = (weight: number, spell: (table: string, a: number, b: number) => string) => ({
    weight,
    arbitrary: fc.tuple(table, id, id).map((parts) => ({ sql: spell(...parts) })),
  });
  const upsert = (name: string) =>
    kind === 'postgres'
      ? `ON CONFLICT (id) DO UPDATE SET n = ${name}.n + 1`
      : 'ON DUPLICATE KEY UPDATE n = n + 1';
  const action = fc.oneof(
    sql(6, (_, a, b) => `INSERT INTO link (post, tag) VALUES (${a}, ${b})`),
    sql(1, (_, a, b) => `INSERT INTO link (post, tag) VALUES (${a}, 3), (${b}, 3)`),
    sql(3, (_, a, b) => `DELETE FROM link WHERE post = ${a} AND tag = ${b}`),
    sql(5, (name, a) => `UPDATE "${name}" SET n = n + 1 WHERE "id" = ${a}`),
    sql(1, (name, a, b) => `UPDATE "${name}" SET n = n + 1 WHERE "id" IN (${a}, ${b})`),
    sql(2, (name, a) => `INSERT INTO ${name} (id) VALUES (${a})`),
    // The second row mostly fails, after the first has left an entry.
    sql(2, (name, a, b) => `INSERT INTO ${name} (id) VALUES (${a + 4}), (${b})`),
    sql(2, (name, a) => `INSERT INTO ${name} (id) VALUES (${a}) ${upsert(name)}`),
    sql(2, (name, a) => `DELETE FROM "${name}" WHERE "id" = ${a}`),
    sql(2, (name) => `SELECT * FROM ${name} WHERE id = 1`),
    sql(2, () => 'SAVEPOINT s'),
    sql(2, () => 'ROLLBACK TO SAVEPOINT s'),
    sql(7, () => 'COMMIT'),
    sql(1, () => 'ROLLBACK'),
    {
      weight: 3,
      arbitrary: fc.record({
        event: fc.constantFrom({ type: 'Event' }, { type: 'Post', id: 1 }, { type: 'Post', id: 2 }),
      }),
    },
  );
  const step = fc.tuple(fc.nat(2), action).map(([session, one]): Step => ({ session, ...one }));
  return fc.array(step, { minLength: 40, maxLength: 40 });
}

/** The two differences that docs/internals/storage.md lists. Both follow a delete that cascades. */
function isListedLimit(kind: Kind, level: string, outcome: string, log: string[]) {
  if (!log.some((line) => /DELETE FROM "(post|tag)"/.test(line))) return false;
  return kind === 'postgres'
    ? level === 'SERIALIZABLE' && outcome === '40001'
    : level !== 'READ COMMITTED' &&
        outcome === WAITS &&
        /link|remark|DELETE FROM "(post|tag)"/.test(log.at(-1));
}

async function startTwins(kind: Kind) {
  const app = await startApp(kind, { entities, options: { events: ['Event'] } });
  const { options } = await freshDatabase(kind);
  const twin = await new DataSource({ ...options, entities, synchronize: true }).initialize();
  onTestFinished(() => twin.destroy());
  // What a statement locks depends on the dead rows and the statistics, so the servers' housekeeping is held off.
  for (const dataSource of [app.dataSource, twin]) {
    const setting = kind === 'postgres' ? 'SET (autovacuum_enabled = false)' : 'STATS_AUTO_RECALC = 0';
    for (const table of TABLES) await dataSource.query(`ALTER TABLE ${table} ${setting}`);
    const { runner: oldest } = await openSession(dataSource);
    await oldest.startTransaction('REPEATABLE READ');
    await oldest.query('SELECT * FROM note');
  }
  const pairs: Session[][] = [];
  for (let n = 0; n < 3; n++) pairs.push([await openSession(app.dataSource), await openSession(twin)]);
  return { app, twin, pairs };
}

/** The rows that the entries add up to, and whether each record's versions have no gap. */
async function replayed({ entries }: TestApp) {
  const [rows, links, versions] = [new Map(), new Set(), new Map()];
  for (const { type, recordId, version, action, changes } of await entries()) {
    const key = `${type} ${recordId}`;
    expect(`${key} v${version}`).toBe(`${key} v${(versions.get(key) ?? 0) + 1}`);
    versions.set(key, version);
    if (action === 'delete') expect(rows.delete(key), key).toBe(true);
    else if (changes.n) {
      expect(changes.n.from, key).toBe(rows.get(key) ?? null);
      rows.set(key, changes.n.to);
    }
    for (const tag of changes.tags?.added ?? []) {
      expect(links.has(`${recordId} ${tag}`), `link ${recordId} ${tag} added`).toBe(false);
      links.add(`${recordId} ${tag}`);
    }
    for (const tag of changes.tags?.removed ?? [])
      expect(links.delete(`${recordId} ${tag}`), `link ${recordId} ${tag} removed`).toBe(true);
  }
  return [...[...rows].map(([key, n]) => `${key} ${n}`), ...[...links].map((link) => `link ${link}`)].sort();
}

async function contentOf(dataSource: DataSource) {
  const lines = (await dataSource.query('SELECT * FROM link')).map(({ post, tag }) => `link ${post} ${tag}`);
  for (const [table, type] of Object.entries(TYPES))
    for (const { id, n } of await dataSource.query(`SELECT id, n FROM ${table}`))
      lines.push(`${type} ${id} ${n}`);
  return lines.sort();
}

for (const kind of ['postgres', 'mariadb'] as const)
  describeOn(kind, 'an audited schema beside an unaudited twin', () => {
    for (const level of ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'] as const)
      it(`has no error or wait of its own under ${level}`, { timeout: 60_000 + RUNS * 5000 }, async () => {
        const { app, twin, pairs } = await startTwins(kind);
        const outcomes = new Set<string>();
        const differences: string[] = [];

        /** Resolves to false where the two databases have parted. */
        async function take({ session, sql, event }: Step, log: string[]) {
          const pair = pairs[session];
          if (!pair[0].runner.isTransactionActive)
            for (const { runner } of pair) await runner.startTransaction(level);
          const [own, twins] = await Promise.all(
            pair.map(({ runner, attempt }, isTwin) =>
              attempt(() => {
                if (sql === 'COMMIT') return runner.commitTransaction();
                if (sql === 'ROLLBACK') return runner.rollbackTransaction();
                if (sql) return runner.query(app.database.sql(sql));
                return isTwin
                  ? runner.query('SELECT 1')
                  : app.audit.log('seen', { ...event, manager: runner.manager });
              }),
            ),
          );
          log.push(`${session}: ${sql ?? JSON.stringify(event)} → ${own}`);
          outcomes.add(twins);
          if (own !== twins) {
            // A serializable transaction that is doomed learns of it at its next access to any table.
            const { runner, attempt } = pair[1];
            const isDoomed = own === '40001' && runner.isTransactionActive && twins === 'ok';
            if (isDoomed && (await attempt(() => runner.commitTransaction())) === own) return false;
            if (own !== 'ok' && !isListedLimit(kind, level, own, log))
              differences.push(`${log.join('\n')}, but the twin: ${twins}`);
            return false;
          }
          // PostgreSQL takes no further statement after an error, except a rollback.
          if (own !== 'ok' && (kind === 'postgres' || sql === 'COMMIT'))
            for (const { runner, attempt } of pair)
              if ((await attempt(() => runner.query('ROLLBACK TO SAVEPOINT s'))) !== 'ok')
                await runner.rollbackTransaction();
          return true;
        }

        for (const steps of fc.sample(stepsOn(kind), { seed: SEED, numRuns: RUNS })) {
          for (const dataSource of [app.dataSource, twin])
            for (const sql of [...TABLES.map((table) => `DELETE FROM ${table}`), ...SEEDING])
              await dataSource.query(app.database.sql(sql));
          const log: string[] = [];
          let isAlike = true;
          for (const step of [...steps, ...[0, 1, 2].map((session) => ({ session, sql: 'COMMIT' }))])
            if (!(isAlike = await take(step, log))) break;
          for (const { runner } of pairs.flat())
            if (runner.isTransactionActive) await runner.rollbackTransaction();
          const content = await contentOf(app.dataSource);
          if (isAlike) expect(content, log.join('\n')).toEqual(await contentOf(twin));
          expect(await replayed(app).catch((error) => error.message), log.join('\n')).toEqual(content);
        }
        expect(differences.join('\n\n')).toBe('');
        expect(outcomes.size).toBeGreaterThan(2);
      });
  });
