import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { compiledPackage } from '../../support/compiled.js';
import { describeOn, describeOnEach, type TestDatabase } from '../../support/databases.js';
import { Note, notes, recorder, startRelay, until, versionOf } from '../../support/processors.js';
import { auditing, id, integer, schema } from '../../support/schema.js';

const root = compiledPackage();

async function spawnReplica({ options }: TestDatabase) {
  const args = [join(root, 'package/index.js'), JSON.stringify(options)];
  const child = fork('test/operations/relay/replica.js', args, {
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    execArgv: [],
  });
  const ended = once(child, 'exit');
  onTestFinished(async () => void (child.kill('SIGKILL'), await ended));
  const lines: string[] = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  await once(child, 'message');
  return { child, lines, ended };
}

describeOnEach('replicas', (kind) => {
  it('run a processor on one of them, and lose nothing when that one is killed', async () => {
    const Counted = schema('Note', { id, count: integer });
    const writer = await startRelay(kind, [], auditing([Counted]));
    const first = await spawnReplica(writer.database);
    await until(async () =>
      expect((await writer.statusOf('printer')).runningOn).toContain(`:${first.child.pid}:`),
    );
    const second = await spawnReplica(writer.database);
    await writer.manager.insert(
      Counted,
      notes(20).map(({ id }) => ({ id })),
    );
    for (let count = 1; count < 30; count++) await writer.query(`UPDATE note SET count = ${count}`);

    await until(() => expect(first.lines.length).toBeGreaterThan(60));
    expect(second.lines).toEqual([]);
    first.child.kill('SIGKILL');
    await writer.query('UPDATE note SET count = 30');
    await writer.relay.caughtUp('printer');
    second.child.kill('SIGTERM');
    expect(await second.ended).toEqual([0, null]);

    const all = (await writer.entries()).map(versionOf);
    expect(all).toHaveLength(620);
    await until(() => expect([...new Set([...first.lines, ...second.lines])]).toEqual(all));
    expect(first.lines.length).toBeLessThan(620);
    expect(first.lines.length + second.lines.length).toBeLessThanOrEqual(620 + 25);
    expect(await writer.statusOf('printer')).toMatchObject({ state: 'stopped', runningOn: null });
  });

  it('finish the running batch at shutdown and hand over at once, without a repeat', async () => {
    const options = { relay: { lease: 3_600_000 } };
    const handle = vi.fn(() => sleep(200));
    const [old, next] = [recorder({ name: 'all', batchSize: 2 }, handle), recorder({ name: 'all' })];
    const first = await startRelay(kind, [old], { options });
    await until(async () => expect((await first.statusOf('all')).state).toBe('running'));
    const second = await startRelay(first.database, [next], { options, orm: { synchronize: false } });
    await second.manager.insert(Note, notes(20));
    await until(() => expect(handle).toHaveBeenCalled());
    await first.close();
    expect(old.sizes).toHaveLength(handle.mock.calls.length);
    await second.relay.caughtUp();
    expect([...old.versions(), ...next.versions()]).toEqual(notes(20).map(({ id }) => `${id}v1`));
    expect([...first.warnings, ...first.errors, ...second.warnings, ...second.errors].join()).not.toMatch(
      /processor|relay/,
    );
  });
});

describe('a replica', () => {
  it('keeps its lease through a call that lasts longer', async () => {
    const options = { relay: { lease: 1000 } };
    const [slow, other] = [recorder({ name: 'all' }, () => sleep(2500)), recorder({ name: 'all' })];
    const first = await startRelay('sqlite', [slow], { options });
    await until(async () => expect((await first.statusOf('all')).state).toBe('running'));
    await startRelay(first.database, [other], { options, orm: { synchronize: false } });
    await first.manager.insert(Note, { id: 1 });
    await first.relay.caughtUp();
    expect([slow.versions(), other.versions()]).toEqual([['1v1'], []]);
  });

  it('saves no progress over a rewind that came during its call', async () => {
    let finish: () => void;
    const handle = vi.fn().mockImplementationOnce(() => new Promise<void>((resolve) => (finish = resolve)));
    const before = await startRelay('sqlite', []);
    await before.manager.insert(Note, { id: 1 });
    const seen = recorder({ name: 'all' }, handle);
    await startRelay(before.database, [seen], { orm: { synchronize: false } });
    await before.manager.insert(Note, { id: 2 });
    await until(() => expect(handle).toHaveBeenCalled());
    await before.relay.rewind('all');
    finish();
    await before.relay.caughtUp('all');
    expect(seen.versions()).toEqual(['2v1', '1v1', '2v1']);
  });

  it('gives up on a call that hangs at shutdown, which the next one repeats', async () => {
    const handle = vi.fn(() => new Promise(() => {}));
    const first = await startRelay('sqlite', [recorder({ name: 'all' }, handle)], {
      options: { relay: { shutdownTimeout: 50 } },
    });
    await first.manager.insert(Note, { id: 1 });
    await until(() => expect(handle).toHaveBeenCalled());
    await first.close();
    expect(first.warnings).toEqual([expect.stringContaining('did not finish in time')]);
    const seen = recorder({ name: 'all' });
    await (await startRelay(first.database, [seen])).relay.caughtUp();
    expect(seen.versions()).toEqual(['1v1']);
  });

  it('with the relay switched off only notes where "now" is', async () => {
    const [idle, seen] = [recorder({ name: 'all' }), recorder({ name: 'all' })];
    const web = await startRelay('sqlite', [idle], { options: { relay: { enabled: false } } });
    await web.manager.insert(Note, { id: 1 });
    await (await startRelay(web.database, [seen], { orm: { synchronize: false } })).relay.caughtUp();
    expect([idle.versions(), seen.versions()]).toEqual([[], ['1v1']]);
  });
});

describeOn('postgres', 'the relay', () => {
  it.each([
    [0, false],
    [1, true],
  ])('with %i processors uses the pool: %s', async (count, isUsed) => {
    const { dataSource } = await startRelay('postgres', [recorder({ name: 'all' })].slice(0, count));
    const acquired = vi.fn();
    dataSource.driver['master'].on('acquire', acquired);
    await sleep(1200);
    expect(acquired.mock.calls.length > 0).toBe(isUsed);
  });
});
