import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOn, describeOnEach, freshDatabase, onNewest, viaLog } from '../support/databases.js';
import { auditing, id, integer, schema } from '../support/schema.js';

const generated = { ...integer, insert: false, update: false };
const orm = { synchronize: false };

describeOnEach('generated columns', (kind) => {
  // PostgreSQL has virtual columns since version 18, and its log has stored ones only since then.
  const isAbsent = kind === 'postgres' && viaLog;
  const virtual = kind === 'postgres' && !onNewest ? 'STORED' : 'VIRTUAL';

  it('have their true values, or unknown ones, and a revert leaves them to the database', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      `CREATE TABLE invoice (id int PRIMARY KEY, net int, hidden int ${kind === 'mariadb' ? 'INVISIBLE' : ''},
        gross int GENERATED ALWAYS AS (net * 2) ${virtual}, tax int GENERATED ALWAYS AS (net + 1) STORED)`,
    );
    const Invoice = schema('Invoice', {
      id,
      net: integer,
      hidden: integer,
      gross: generated,
      tax: generated,
    });
    const { audit, query, entries } = await startApp(database, { ...auditing([Invoice]), orm });
    await query('INSERT INTO invoice (id, net, hidden) VALUES (1, 1, 7)');
    await query('UPDATE invoice SET net = 100, hidden = 8');
    await query('DELETE FROM invoice');
    const [, update] = await entries();

    const past = await audit.at(Invoice, 1, { version: 1 });
    if (isAbsent) return expect(past.$unknown).toEqual(expect.arrayContaining(['gross', 'tax']));
    expect(past).toEqual({ id: 1, net: 1, hidden: 7, gross: 2, tax: 2 });
    expect(update.changes).toMatchObject({ gross: { from: 2, to: 200 }, tax: { from: 2, to: 101 } });
    await audit.revertTo(Invoice, 1, 2);
    expect(await query('SELECT gross, tax, hidden FROM invoice')).toEqual([
      { gross: 200, tax: 101, hidden: 8 },
    ]);
  });

  it.skipIf(viaLog || (kind === 'postgres' && !onNewest))('are never stale after a cascade', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      'CREATE TABLE parent (id int PRIMARY KEY)',
      `CREATE TABLE child (id int PRIMARY KEY, parent int, next int GENERATED ALWAYS AS (parent + 1) VIRTUAL,
        FOREIGN KEY (parent) REFERENCES parent (id) ON DELETE SET NULL)`,
    );
    const Child = schema('Child', { id, parent: integer, next: generated });
    const { audit, query } = await startApp(database, { ...auditing([Child]), orm });
    await query('INSERT INTO parent VALUES (1)');
    await query('INSERT INTO child (id, parent) VALUES (1, 1)');
    await query('DELETE FROM parent');
    expect(await audit.at(Child, 1, { version: 1 })).toEqual({ id: 1, parent: 1, next: 2 });
    expect(await audit.at(Child, 1, { version: 2 })).toEqual({ id: 1, parent: null, next: null });
  });
});

describeOn('postgres', 'virtual columns', (kind) => {
  const virtual = (name: string, type: string, expression: string) =>
    `${name} ${type} GENERATED ALWAYS AS (${expression}) VIRTUAL`;

  it.runIf(onNewest)(
    'serve as owner, tenant, marker and condition, also in partitions and links',
    async () => {
      const database = await freshDatabase(kind);
      await database.outside(
        `CREATE TABLE job (id int PRIMARY KEY, n int, ${virtual('boss', 'int', 'n + 1')}, ${virtual('"Org"', 'text', `'o' || n::text`)},
        ${virtual('gone', 'timestamp', `CASE WHEN n > 8 THEN timestamp '2020-01-01' END`)}, ${virtual('quiet', 'bool', 'n = 0')})
        PARTITION BY RANGE (id)`,
        'CREATE TABLE job_low PARTITION OF job FOR VALUES FROM (0) TO (10)',
        'CREATE TABLE job_high PARTITION OF job FOR VALUES FROM (10) TO (20)',
        'ALTER TABLE job_high ALTER boss SET EXPRESSION AS (n + 100)',
        'CREATE TABLE tag (id int PRIMARY KEY)',
        'CREATE TABLE job_tag ("jobId" int REFERENCES job ON DELETE CASCADE, "tagId" int, PRIMARY KEY ("jobId", "tagId"))',
      );
      const fixed = { insert: false, update: false, nullable: true };
      const Job = schema(
        'Job',
        {
          id,
          n: integer,
          boss: generated,
          Org: { type: 'text', ...fixed },
          gone: { type: 'timestamp', deleteDate: true, ...fixed },
          quiet: { type: 'boolean', ...fixed },
        },
        { relations: { tags: { type: 'many-to-many', target: 'Tag', joinTable: { name: 'job_tag' } } } },
      );
      const options = { owner: 'boss', tenant: 'Org', unless: { quiet: true }, relations: true };
      const { entries } = await startApp(database, {
        entities: [Job, schema('Tag', { id })],
        imports: [AuditModule.forFeature([{ entity: Job, ...options }])],
        orm,
      });
      await database.outside(
        'SET search_path = pg_catalog',
        'INSERT INTO public.job (id, n) VALUES (1, 0), (2, 1), (12, 2)',
        'UPDATE public.job SET n = 9 WHERE id = 2',
        'INSERT INTO public.job_tag VALUES (12, 1)',
        'DELETE FROM public.job WHERE id = 12',
        'TRUNCATE public.job_tag, public.job',
      );
      const all = await entries();
      expect(headlines(all).map((line, n) => `${line} ${all[n].owner} ${all[n].tenant}`)).toEqual([
        'create Job 2 2 o1',
        'create Job 12 3 o2',
        'softDelete Job 2 10 o9',
        'update Job 12 3 o2',
        'update Job 12 3 o2',
        'delete Job 12 3 o2',
        'delete Job 2 10 o9',
      ]);
    },
  );

  it.runIf(onNewest)('follow migrations, and fail no write', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      `CREATE TABLE part (id int PRIMARY KEY, n int, ${virtual('share', 'int', '100 / n')})`,
    );
    const Part = schema('Part', { id, share: generated });
    const { entries } = await startApp(database, { ...auditing([Part], { unless: { share: 1 } }), orm });
    await database.outside(
      'INSERT INTO part VALUES (1, 2), (2, 0), (3, 4), (9, 100)',
      'ALTER TABLE part RENAME n TO m',
      'ALTER TABLE part ALTER share SET EXPRESSION AS (m * 3)',
      'INSERT INTO part VALUES (4, 2)',
      'ALTER TABLE part RENAME share TO other',
      'INSERT INTO part VALUES (5, 2)',
      'ALTER TABLE part DROP m CASCADE',
      'ALTER TABLE part ADD share int',
      'INSERT INTO part VALUES (6, 7)',
    );
    expect((await entries()).map(({ changes }) => changes.share?.to)).toEqual([
      50,
      undefined,
      25,
      6,
      undefined,
      7,
    ]);
  });
});
