import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Audited, AuditHealthIndicator, AuditModule, type AuditModuleOptions } from 'nestjs-audit-trail';
import { AuditMetricsModule } from 'nestjs-audit-trail/metrics';
import { Registry } from 'prom-client';
import request from 'supertest';
import { Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { auditing, id, schema, text } from '../support/schema.js';

const [Note, Memo] = [schema('Note', { id, text }), schema('Memo', { id })];
const codesOf = async ({ audit }: TestApp) => (await audit.status()).warnings.map(({ code }) => code);
const gaugeOf = async (registry: Registry) => (await registry.metrics()).match(/^audit_warnings.*/gm);
const triggersOf = ({ query }: TestApp, table: string) =>
  query(`SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = '${table}'`);

/** Starts a release in which `Note.text` is no longer redacted, after one in which it was. */
async function withKeptSecret(options: AuditModuleOptions, ...imports) {
  const first = await startApp('sqlite', auditing([Note], { redact: ['text'] }));
  await first.close();
  return startApp(first.database, {
    entities: [Note],
    imports: [AuditModule.forFeature([Note]), ...imports],
    options,
  });
}

describe('a standing warning', () => {
  it('is in the log, the route, Swagger and the metrics, and leaves ok and the health alone', async () => {
    const registry = new Registry();
    const { app, url, warnings } = await withKeptSecret(
      { http: { authorize: () => true } },
      AuditMetricsModule.forRoot({ registry }),
    );
    expect((await request(url).get('/audit/status')).body).toMatchObject({
      ok: true,
      warnings: [{ code: 'SECRET_KEPT', message: expect.stringContaining('Note.text') }],
    });
    expect(await app.get(AuditHealthIndicator).isHealthy()).toEqual({
      audit: { status: 'up', problems: [] },
    });
    expect(await gaugeOf(registry)).toEqual(['audit_warnings{code="SECRET_KEPT"} 1']);
    expect(warnings).toEqual([expect.stringMatching(/\[SECRET_KEPT\]$/)]);
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    expect(paths['/audit/status'].get.responses[200]).toHaveProperty(
      ['content', 'application/json', 'schema', 'properties', 'warnings', 'items', 'required'],
      ['code', 'message'],
    );
  });

  it('is nowhere once it is silenced', async () => {
    const registry = new Registry();
    const app = await withKeptSecret({ silence: ['SECRET_KEPT'] }, AuditMetricsModule.forRoot({ registry }));
    expect([await codesOf(app), app.warnings, await gaugeOf(registry)]).toEqual([[], [], null]);
  });

  it('is withdrawn when orphaned triggers are removed', async () => {
    const first = await startApp('sqlite', auditing([Note, Memo]));
    await first.close();
    const app = await startApp(first.database, auditing([Note]));
    expect(await codesOf(app)).toEqual(['TRIGGERS_ORPHANED']);
    for (const { name } of await triggersOf(app, 'memo')) await app.query(`DROP TRIGGER "${name}"`);
    expect(await codesOf(app)).toEqual([]);
  });

  it('tells of a gap while it is open, and for the life of the process that closed it', async () => {
    const first = await startApp('sqlite', auditing([Note]));
    const [{ name }] = await triggersOf(first, 'note');
    expect(await codesOf(first)).toEqual([]);
    await first.query(`DROP TRIGGER "${name}"`);
    expect(await codesOf(first)).toEqual(['RECORDING_GAP']);
    const second = await startApp(first.database, auditing([Note]));
    await second.dataSource.synchronize();
    expect([await codesOf(first), await codesOf(second)]).toEqual([[], ['RECORDING_GAP']]);
    expect(second.warnings).toHaveLength(1);
  });

  it('tells of triggers that a migration left behind, until the schema fits again', async () => {
    const app = await startApp('sqlite', auditing([Note]));
    await app.query('DROP TABLE note');
    await app.dataSource.runMigrations();
    expect(await codesOf(app)).toContain('TRIGGERS_NOT_UPDATED');
    await app.dataSource.synchronize();
    expect(await codesOf(app)).not.toContain('TRIGGERS_NOT_UPDATED');
  });

  it('tells of a data source that is not listed, and of a processor with nothing to follow', async () => {
    @Entity()
    @Audited()
    class Stray {
      @PrimaryColumn('int') id: number;
    }
    const other = { name: 'other', type: 'better-sqlite3' as const, database: ':memory:', entities: [Stray] };
    const app = await startApp('sqlite', {
      entities: [Note],
      imports: [TypeOrmModule.forRoot(other), AuditMetricsModule.forRoot({ registry: new Registry() })],
    });
    expect(await codesOf(app)).toEqual(['DATA_SOURCE_NOT_LISTED', 'NOTHING_TO_FOLLOW']);

    await startApp(app.database, auditing([Note]));
    await app.dataSource.synchronize();
    expect(await codesOf(app)).toEqual(['DATA_SOURCE_NOT_LISTED', 'TRIGGERS_ORPHANED']);
  });
});
