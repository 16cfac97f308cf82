import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, Inject } from '@nestjs/common';
import { HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { AuditHealthIndicator, AuditModule } from 'nestjs-audit-trail';
import { AuditMetricsModule } from 'nestjs-audit-trail/metrics';
import { register, Registry } from 'prom-client';
import request from 'supertest';
import { describe, expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../../servers/process.js';
import { describeOnEach } from '../../support/databases.js';
import { lacks } from '../../support/own-servers.js';
import { Memo, Note, notes, recorder, startRelay, until } from '../../support/processors.js';

const failing = (name: string, attempts: number) =>
  recorder({ name, filter: { type: Memo }, retry: { attempts, delay: 5, maxDelay: 5 } }, () =>
    Promise.reject(new Error('Private')),
  );
const withMetrics = (registry?: Registry) => ({
  imports: [AuditModule.forFeature([Note, Memo]), AuditMetricsModule.forRoot({ registry })],
});
const samplesOf = async (registry: Registry) =>
  Object.fromEntries(
    [
      ...(await registry.metrics()).replaceAll(/data_source="default",|"/g, '').matchAll(/^(\w\S*) (.*)$/gm),
    ].map(([, name, value]) => [name, +value]),
  );

describeOnEach('the metrics', (kind) => {
  it('count each entry on one replica, and show lag, retries and parked entries on all', async () => {
    const [one, other] = [new Registry(), new Registry()];
    const first = await startRelay(kind, [failing('parks', 3), failing('stuck', Infinity)], withMetrics(one));
    await until(async () => expect((await first.statusOf('metrics')).state).toBe('running'));
    const { manager, relay } = await startRelay(first.database, [], withMetrics(other));
    await manager.insert(Note, notes(3));
    await manager.delete(Note, 1);
    await relay.caughtUp('parks');
    await manager.insert(Memo, { id: 1 });
    for (const name of ['metrics', 'parks']) await relay.caughtUp(name);

    const state = {
      audit_status_up: 1,
      'audit_triggers_ok{table=note}': 1,
      'audit_processor_running{processor=parks}': 1,
      'audit_processor_retries_total{processor=parks}': 3,
      'audit_processor_parked_entries{processor=parks}': 1,
      'audit_processor_lag_entries{processor=parks}': 0,
      'audit_processor_lag_entries{processor=stuck}': 1,
      'audit_processor_lag_seconds{processor=stuck}': expect.toSatisfy(
        (seconds) => seconds > 0 && seconds < 60,
      ),
    };
    await until(async () => expect(await samplesOf(other)).toMatchObject(state));
    expect(await samplesOf(one)).toMatchObject({
      ...state,
      'audit_entries_total{type=Note,action=create}': 3,
      'audit_entries_total{type=Note,action=delete}': 1,
      'audit_entries_total{type=Memo,action=create}': 1,
    });
    expect(Object.keys(await samplesOf(other)).join()).not.toContain('audit_entries_total');
  });
});

describe('the metrics', () => {
  it('outlast the database, and leave the global registry at shutdown', async () => {
    const { dataSource, close } = await startRelay('sqlite', [], withMetrics());
    await expect(startRelay('sqlite', [], withMetrics())).rejects.toThrow(/already has audit_entries_total/);
    await dataSource.destroy();
    expect(await samplesOf(register)).toEqual({ audit_status_up: 0 });
    await close();
    expect(register.getMetricsAsArray()).toEqual([]);
  });

  it('have the names that the dashboard, the alerts and the docs use', async () => {
    const registry = new Registry();
    await startRelay('sqlite', [], withMetrics(registry));
    const names = registry
      .getMetricsAsArray()
      .map(({ name }) => name)
      .sort();
    const namesIn = (file: string) => [...new Set(readFileSync(file, 'utf8').match(/\baudit_\w+/g))].sort();
    expect(namesIn('monitoring/grafana-dashboard.json')).toEqual(names);
    expect(namesIn('docs/reference/monitoring.md')).toEqual(names);
    expect(names).toEqual(expect.arrayContaining(namesIn('monitoring/alerts.yml')));
  });
});

describe.skipIf(lacks('promtool'))('Prometheus', () => {
  const promtool = (...args: string[]) => execFileSync('promtool', args, { encoding: 'utf8' });

  it('fires each alert for the trouble that it names, and for nothing else', () => {
    expect(promtool('test', 'rules', 'test/extensions/metrics/alerts.test.yml')).toContain('SUCCESS');
  });

  it('takes every query of the dashboard', () => {
    const { panels } = JSON.parse(readFileSync('monitoring/grafana-dashboard.json', 'utf8'));
    const rules = panels.map(({ id, targets }) => ({
      record: `panel:${id}`,
      expr: targets[0].expr.replace('$__rate_interval', '1m'),
    }));
    const folder = scratchFolder('rules');
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'rules.yml'), JSON.stringify({ groups: [{ name: 'dashboard', rules }] }));
    expect(promtool('check', 'rules', join(folder, 'rules.yml'))).toContain(`${panels.length} rules found`);
  });
});

it('tells Terminus and GET /audit/status of lag, parked entries and missing triggers', async () => {
  let options = {};
  @Controller('health')
  class HealthController {
    constructor(
      @Inject(HealthCheckService) private readonly health: HealthCheckService,
      @Inject(AuditHealthIndicator) private readonly audit: AuditHealthIndicator,
    ) {}

    @Get() check() {
      return this.health.check([() => this.audit.isHealthy('audit', options)]);
    }
  }
  const { url, manager, relay, query } = await startRelay(
    'sqlite',
    [failing('parks', 1), failing('stuck', Infinity)],
    {
      imports: [AuditModule.forFeature([Note, Memo]), TerminusModule.forRoot({ logger: false })],
      controllers: [HealthController],
      options: { http: { authorize: () => true } },
    },
  );
  const problems = async (given: object) => {
    options = given;
    const { status, body } = await request(url).get('/health');
    expect(status).toBe(body.details.audit.problems.length > 0 ? 503 : 200);
    return body.details.audit.problems;
  };
  expect(await problems({})).toEqual([]);
  await manager.insert(Memo, { id: 1 });
  await relay.caughtUp('parks');
  expect(await problems({})).toEqual(['The processor "parks" has 1 parked.']);
  expect(await problems({ maxParked: 1, maxLag: 1 })).toEqual([
    expect.stringMatching(/"stuck" is \d+ ms behind/),
  ]);
  expect(await problems({ processors: ['stuck', 'other'] })).toEqual(['There is no processor "other".']);
  expect((await request(url).get('/audit/status')).body.processors).toMatchObject([
    { name: 'parks', parked: [{ type: 'Memo', recordId: '1', error: 'Private' }] },
    { name: 'stuck', state: 'failing', lag: { entries: 1 } },
  ]);

  const [{ name }] = await query(
    `SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'note'`,
  );
  await query(`DROP TRIGGER "${name}"`);
  expect(await problems({ processors: [] })).toEqual(['The triggers of note are missing.']);
  expect(await problems({ processors: [], triggers: false })).toEqual([]);
});
