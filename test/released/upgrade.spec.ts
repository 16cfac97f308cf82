import { randomInt, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { Logger } from '@nestjs/common';
import { Redis } from 'ioredis';
import { LogCapture } from 'nestjs-audit-trail/cdc';
import { expect, it, onTestFinished } from 'vitest';
import { verifyEvidence } from '../../libs/audit/src/extensions/seal/evidence/verify-evidence.js';
import { startStandalone } from '../../libs/audit/src/nest/standalone/standalone-registry.js';
import { openExport } from '../../libs/audit/src/operations/export/export-entries.js';
import { Keyring } from '../../libs/audit/src/operations/seals/keys.js';
import { freshSource, lines, urlOf } from '../support/capture.js';
import {
  describeOnEach,
  freshDatabase,
  type Kind,
  onMySql,
  serverUrls,
  type TestDatabase,
} from '../support/databases.js';
import { until } from '../support/processors.js';
import { createRole } from '../support/roles.js';
import {
  ANN,
  asJson,
  askFeed,
  askTrail,
  BOB,
  feedMarkKey,
  SEAL_KEY,
  sourceKindOf,
  startApplication,
  VALUES,
} from './application.js';
import { restore } from './dumps.js';
import { layoutOf } from './layout.js';

const FIXTURES = readdirSync(import.meta.dirname).filter((name) => name.startsWith('format-'));
if (FIXTURES.length === 0) throw new Error('test/released has no fixture.');

const TODAY = {
  '@nestjs/core': () => import('@nestjs/core'),
  '@nestjs/typeorm': () => import('@nestjs/typeorm'),
  typeorm: () => import('typeorm'),
  'nestjs-audit-trail': () => import('nestjs-audit-trail'),
  'nestjs-audit-trail/feed': () => import('nestjs-audit-trail/feed'),
  'nestjs-audit-trail/seal': () => import('nestjs-audit-trail/seal'),
};

async function startToday({ options }: TestDatabase, setup = {}) {
  const started = await startApplication((name) => TODAY[name](), options, setup as never);
  onTestFinished(started.close);
  return started;
}

const headline = ({ type, recordId, version }) => `${type} ${recordId} v${version}`;
const idsOf = (items: { id: string }[]) => items.map(({ id }) => id);

for (const fixture of FIXTURES)
  describeOnEach(`a store of ${fixture} that a release wrote`, (kind) => {
    const read = (file: string) =>
      readFileSync(new URL(`${fixture}/${kind}/${file}`, import.meta.url), 'utf8');
    const released = JSON.parse(read('trail.json'));

    async function restored(file: string, database: TestDatabase, source?: TestDatabase) {
      const sql = read(file).replaceAll('{{store}}', database.name).replaceAll('{{source}}', source?.name);
      await restore(database.options, sql);
      return database;
    }
    const releasedStore = async () => restored('trail.sql', await freshDatabase(kind));

    it('gives the answers that the release gave', async () => {
      const app = await startToday(await releasedStore());
      const answers = await askTrail(app, released.checkpoint);

      // A later release may add fields to an answer, but no property to what was recorded.
      expect(answers).toMatchObject(released.trail);
      const changed = ({ entries }) => entries.map(({ changes }) => Object.keys(changes).sort());
      expect(changed(answers)).toEqual(changed(released.trail));

      expect(answers.entries).toHaveLength(75);
      expect(answers.states).toMatchObject({
        'Article 1 v1': asJson({ title: VALUES.title, due: VALUES.due, cover: VALUES.cover, tags: [] }),
        'Article 1 v3': { tags: [{ id: 1 }, { id: 2 }] },
        'Counter 1 v52': { label: 'second', count: 52 },
        'Draft 1 v1': 'PAST_UNKNOWN',
        'Draft 1 v3': { body: 'three' },
      });
      const erased = await app.audit.history('Person', 3);
      expect(erased.items.map(({ changes }) => changes.name)).toEqual([{ erased: true }, { erased: true }]);
      expect(answers.verdict).toMatchObject({ ok: true, checked: 73, unsealed: 2, pruned: 2, erased: 4 });

      const page = await app.audit.find({ limit: 5, cursor: released.cursor });
      expect(idsOf(page.items)).toEqual(idsOf(released.trail.entries).reverse().slice(5, 10));
    });

    it('gives evidence from the seals that the release made', async () => {
      const { dataSource } = await startToday(await releasedStore());
      const { registry } = await startStandalone(dataSource, {}, [], {});
      const { chunks } = await openExport(registry, 'evidence', {}, async () => ({}));
      const verdict = await verifyEvidence(chunks, new Keyring([SEAL_KEY]));
      expect(verdict).toMatchObject({ ok: true, checked: 73, unsealed: 2, erased: 4 });
    });

    it('goes on with the next versions, the unseen entries and the chain of seals', async () => {
      const { audit, manager, seals, processed } = await startToday(await releasedStore(), { relay: true });
      await manager.update('Counter', 1, { count: 54 });
      await manager.update('Draft', 1, { body: 'five' });
      await manager.insert('Person', { id: 3, name: 'Di' });
      await manager.createQueryBuilder().relation('Article', 'tags').of(1).add(3);

      await until(() => expect(processed.map(headline)).toContain('Article 1 v7'));
      expect(processed.map(headline)).toEqual([
        'Article 1 v6',
        'Tag 3 v1',
        'Counter 1 v54',
        'Draft 1 v5',
        'Person 3 v3',
        'Article 1 v7',
      ]);
      expect(await audit.blame('Counter', 1)).toMatchObject({
        label: { version: 2 },
        count: { version: 54 },
      });
      await audit.revertTo('Counter', 1, 1);
      expect(await manager.findOneBy('Counter', { id: 1 })).toEqual({ id: 1, label: 'first', count: 1 });

      await seals.seal();
      const checkpoint = await seals.checkpoint();
      expect(checkpoint.number).toBeGreaterThan(released.checkpoint.number);
      expect(await seals.verify({ checkpoint: [released.checkpoint, checkpoint] })).toMatchObject({
        ok: true,
        checked: 80,
        unsealed: 0,
      });
      expect(await audit.status()).toMatchObject({ ok: true, gaps: [] });
    });

    it('has the layout of a new store once it is opened, and encodes values as the release did', async () => {
      const [upgraded, empty] = [await releasedStore(), await freshDatabase(kind)];
      const { audit, manager } = await startToday(upgraded);
      await startToday(empty, { synchronize: true });
      expect(await layoutOf(upgraded)).toEqual(await layoutOf(empty));

      await audit.as(ANN, () => manager.insert('Article', { id: 9, ...VALUES }));
      const rows = await upgraded.outside(
        `SELECT changes FROM audit_entry WHERE type = 'Article' AND version = 1 AND record_id IN ('1', '9') ORDER BY id`,
      );
      const [then, now] = rows.map(({ changes }) =>
        typeof changes === 'string' ? JSON.parse(changes) : changes,
      );
      expect(now).toEqual({ ...then, id: { from: null, to: 9 } });
    });

    it.skipIf(kind === 'sqlite')(
      'works with the triggers of the release, and warns until they are replaced',
      async () => {
        const database = await releasedStore();
        const role = await createRole(database);
        const tables = kind === 'postgres' ? 'ALL TABLES IN SCHEMA public' : `${database.name}.*`;
        await database.outside(
          `GRANT SELECT, INSERT, UPDATE${onMySql ? ', TRIGGER' : ''} ON ${tables} TO ${role.name}`,
        );
        const limited = { ...database, options: { ...database.options, url: role.url } };
        const versions = [];
        const use = async (where: TestDatabase, schema: string) => {
          const { audit, manager, close } = await startToday(where, { schema });
          await manager.transaction(async (inner) => {
            await inner.update('Counter', 1, { count: 100 + versions.length });
            await audit.log('seen', { type: 'Counter', id: 1, manager: inner });
          });
          versions.push((await audit.history('Counter', 1)).items[0].version);
          const { ok, gaps, warnings } = await audit.status();
          await close();
          expect({ ok, gaps }).toEqual({ ok: true, gaps: [] });
          return warnings.map(({ code }) => code);
        };

        // On PostgreSQL, every role may attach the release's trigger functions to a table of its own.
        const warned = ['TRIGGERS_OUTDATED', ...(kind === 'postgres' ? ['TRAIL_EXPOSED'] : [])];
        expect(await use(database, 'verify')).toEqual(warned);
        expect(await use(limited, 'auto')).toEqual(warned);
        expect(await use(database, 'auto')).toEqual([]);
        // The rights that were enough for the release are enough for all but the deferring of MariaDB and MySQL.
        expect(await use(limited, 'verify')).toEqual(kind === 'postgres' ? [] : ['VERSIONS_NOT_DEFERRED']);
        expect(versions).toEqual([55, 57, 59, 61]);
      },
    );

    it.runIf(kind === 'postgres')(
      'records a large statement once after the release has put its functions back',
      async () => {
        const database = await releasedStore();
        const functions = await database.outside(
          `SELECT pg_get_functiondef(oid) AS sql FROM pg_proc WHERE pronamespace = 'public'::regnamespace`,
        );
        await (await startToday(database)).close();
        await database.outside(...functions.map(({ sql }) => sql));

        const { audit, manager } = await startToday(database, { schema: 'verify' });
        const counters = Array.from({ length: 90 }, (_, n) => ({ id: 100 + n, count: n }));
        await audit.as('importer', () => manager.insert('Counter', counters));
        expect((await audit.find({ actor: 'importer', limit: 100 })).items.reverse().map(headline)).toEqual(
          counters.map(({ id }) => `Counter ${id} v1`),
        );
        const { ok, gaps, warnings } = await audit.status();
        expect([ok, gaps, warnings.map(({ code }) => code)]).toEqual([true, [], ['TRIGGERS_OUTDATED']]);
      },
    );

    it.runIf(kind === 'postgres')(
      "keeps the writes of other roles' triggers working when an administrator upgrades it",
      async () => {
        const database = await releasedStore();
        const [owner, second] = [await createRole(database), await createRole(database)];
        const handed = await database.outside(
          `SELECT format('ALTER TABLE %I OWNER TO ${owner.name}', tablename) AS sql FROM pg_tables WHERE schemaname = 'public'
         UNION ALL SELECT format('ALTER FUNCTION %s OWNER TO %s', oid::regprocedure, CASE WHEN proname ~ '_counter_' THEN '${second.name}' ELSE '${owner.name}' END)
         FROM pg_proc WHERE pronamespace = 'public'::regnamespace`,
        );
        await database.outside(
          ...handed.map(({ sql }) => sql),
          `GRANT SELECT, INSERT, UPDATE ON audit_entry, audit_entry_version TO ${second.name}`,
          'ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC',
        );
        const { audit, manager } = await startToday(database);
        await audit.as('importer', async () => {
          await manager.insert(
            'Counter',
            Array.from({ length: 90 }, (_, n) => ({ id: 100 + n, count: n })),
          );
          await manager.transaction('REPEATABLE READ', (inner) => inner.update('Counter', 100, { id: 99 }));
          await manager.update('Article', 1, { title: 'Upgraded' });
        });
        expect((await audit.find({ actor: 'importer', limit: 100 })).items).toHaveLength(93);
        const owners = await database.outside(
          `SELECT proowner::regrole::text AS name FROM pg_proc WHERE pronamespace = 'public'::regnamespace
         UNION SELECT tableowner FROM pg_tables WHERE schemaname = 'public'`,
        );
        expect(owners.map(({ name }) => name).sort()).toEqual([owner.name, second.name].sort());
      },
    );

    it.runIf(kind === 'sqlite')(
      'attributes with the triggers of the release, and replaces them without a gap',
      async () => {
        const database = await releasedStore();
        const use = async (schema: string, count: number) => {
          const { audit, manager, close } = await startToday(database, { schema });
          await audit.as(BOB, () => manager.update('Counter', 1, { count }));
          const [{ actor, version }] = (await audit.history('Counter', 1)).items;
          const { ok, gaps, warnings } = await audit.status();
          await close();
          expect({ ok, gaps, actor }).toEqual({ ok: true, gaps: [], actor: BOB });
          return [version, ...warnings.map(({ code }) => code)];
        };
        expect(await use('verify', 100)).toEqual([54, 'TRIGGERS_OUTDATED']);
        expect(await use('auto', 101)).toEqual([55]);
      },
    );

    it.skipIf(!serverUrls.redis)('keeps its feed in Redis, and continues it', async () => {
      const [database, redis] = [await releasedStore(), new Redis(serverUrls.redis)];
      onTestFinished(async () => void (await redis.quit()));
      const setup = { redis: serverUrls.redis, prefix: `${randomUUID()}:` };
      for (const [command, key, ...values] of released.feedLists)
        await redis.call(command, setup.prefix + key, ...values);

      // No processor runs yet, or it could rebuild from the entries what it fails to read.
      const reading = await startToday(database, setup);
      expect(await askFeed(reading)).toMatchObject(released.feed);
      const page = await reading.feed.of('Article', 1, { limit: 2, cursor: released.feedCursor });
      expect(page.items.map(({ version }) => version)).toEqual([3, 2]);
      const markKey = setup.prefix + feedMarkKey(reading.dataSource);
      await redis.set(markKey, released.feedMark);
      await reading.close();

      const { audit, feed, manager } = await startToday(database, { ...setup, relay: true });
      await audit.as(BOB, () => manager.update('Article', 1, { title: 'Upgraded' }));
      await until(async () => {
        const { processors } = await audit.status();
        expect(processors.find(({ name }) => name === 'feed').lag.entries).toBe(0);
      });
      expect(await redis.keys(`${setup.prefix}mark:*`)).toEqual([markKey]);
      // Items are in the order of their times, and this machine's clock may be behind the fixture's.
      const items = (await feed.of('Article', 1)).items.toSorted((a, b) => b.version - a.version);
      expect(asJson(items)).toMatchObject([
        { version: 7, changes: { title: { from: 'Unseen', to: 'Upgraded' } }, creator: BOB, target: ANN },
        { version: 6, changes: { title: { from: 'Final', to: 'Unseen' } } },
        ...released.feed.of,
      ]);
    });

    it.skipIf(!serverUrls[`${sourceKindOf(kind)}_log`])(
      'is followed from its stored position, with its stored settings',
      async () => {
        Logger.overrideLogger(false);
        const source = await restored('log-source.sql', await freshSource(sourceKindOf(kind)));
        const store = await restored('log-store.sql', await freshDatabase(kind), source);
        // Two runs on one server must not share the id of a replica.
        const serverId = randomInt(2 ** 30, 2 ** 31);
        const capture = new LogCapture({ source: urlOf(source), store: urlOf(store), serverId });
        onTestFinished(() => capture.stop());
        expect(await capture.status()).toMatchObject(JSON.parse(read('log-status.json')));

        await source.outside(`INSERT INTO note VALUES (2, 'before the position', NULL)`);
        await store.outside(
          `UPDATE audit_entry_follower SET log_position = '${await POSITION[source.kind](source)}'`,
        );
        await source.outside(
          `INSERT INTO scratch VALUES (1)`,
          `UPDATE note SET body = 'three', diary = 'x' WHERE id = 1`,
        );
        await capture.start();
        await source.outside('DELETE FROM note WHERE id = 1');

        const rows = await until(async () => {
          const stored = await store.outside('SELECT * FROM audit_entry ORDER BY id');
          expect(stored.at(-1).action).toBe('delete');
          return stored;
        });
        expect(lines(rows)).toEqual([
          'create note 1 v1',
          'update note 1 v2',
          'update note 1 v3',
          'delete note 1 v4',
        ]);
        const { changes } = rows[2];
        expect(typeof changes === 'string' ? JSON.parse(changes) : changes).toEqual({
          body: { from: 'two', to: 'three' },
          diary: { redacted: true },
        });
        expect(await store.outside('SELECT gap FROM audit_entry_manifest WHERE gap IS NOT NULL')).toEqual([]);
        expect(await capture.status()).toMatchObject({ state: 'running', lastError: null, problems: [] });
      },
    );
  });

/**
 * A position means something only on the server that gave it, and no dump has a slot or a binlog. These give the
 * present position of the test's server, spelled as format 1 spells it, to stand in for the release's.
 */
const POSITION: Partial<Record<Kind, (source: TestDatabase) => Promise<string>>> = {
  async postgres({ name, outside }) {
    const [{ lsn }] = await outside(
      `SELECT lsn FROM pg_create_logical_replication_slot('audit_trail_${name}', 'pgoutput')`,
    );
    return lsn;
  },
  // No SQL tells when a binlog was begun, so a setup with another store finds that out.
  async mariadb(source) {
    const other = await freshDatabase('sqlite');
    await new LogCapture({ source: urlOf(source), store: urlOf(other) }).setup();
    const [{ log_position: position }] = await other.outside('SELECT log_position FROM audit_entry_follower');
    expect(position).toMatch(/^[\w.-]+\.\d{6}:\d+ \d{10}000$/);
    return position;
  },
};
