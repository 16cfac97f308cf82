import { randomBytes } from 'node:crypto';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, type Kind } from '../../support/databases.js';
import { listen } from '../../support/events.js';
import { itemsOf, startFeed } from '../../support/feed.js';
import { recorder, startRelay, until, versionOf } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { keys } from '../../support/seals.js';
import { cipher } from './cipher.js';

async function clinic(kind: Kind) {
  const transformer = cipher();
  const Patient = schema('Patient', {
    id,
    name: text,
    diagnosis: { type: 'text', nullable: true, transformer },
  });
  const processor = recorder({ name: 'diagnoses', filter: { field: 'diagnosis' } });
  const app = await startRelay(kind, [processor], {
    entities: [Patient],
    imports: [...auditing([Patient]).imports, AuditSealModule.forRoot({ privateKey: keys.privateKey })],
    options: { http: { authorize: () => true } },
  });
  return {
    ...app,
    Patient,
    transformer,
    processor,
    write: (name: string, diagnosis: string) => app.manager.update(Patient, 1, { name, diagnosis }),
    row: () => app.manager.findOneBy(Patient, { id: 1 }),
    revert: (version: number, options = {}) =>
      app.audit.revert({ type: 'Patient', recordId: '1', version }, options),
  };
}

describeOnEach('encryption with a random IV', (kind) => {
  it('shows no change to any reader where the value stayed the same', async () => {
    const { app, audit, manager, url, entries, Patient, processor, write } = await clinic(kind);
    const live = await listen(`${url}/audit/live?field=diagnosis`);
    await manager.insert(Patient, { id: 1, name: 'a', diagnosis: 'flu' });
    for (const diagnosis of ['flu', 'cold', 'cold', 'cold']) await write('b', diagnosis);

    expect((await entries()).slice(1).map(({ changes }) => changes)).toEqual([
      { name: { from: 'a', to: 'b' } },
      { diagnosis: { from: 'flu', to: 'cold' } },
      {},
      {},
    ]);
    expect(await audit.diff(Patient, 1, 1, 2)).toEqual({ name: { from: 'a', to: 'b' } });
    expect((await audit.blame(Patient, 1)).diagnosis.version).toBe(3);
    const filter = { field: 'diagnosis', limit: 1 };
    const first = await audit.history(Patient, 1, filter);
    const second = await audit.history(Patient, 1, { ...filter, cursor: first.next });
    expect([first, second]).toMatchObject([
      { items: [{ version: 3 }] },
      { items: [{ version: 1 }], next: null },
    ]);
    expect((await entries({ ...filter, limit: 2 })).map(versionOf)).toEqual(['1v1', '1v3']);
    await write('b', 'well');
    for (const reader of [processor, live])
      await until(() => expect(reader.versions()).toEqual(['1v1', '1v3', '1v6']));
    await until(async () =>
      expect(await app.get(SealService).verify()).toMatchObject({ ok: true, checked: 6 }),
    );
  });

  it('lets other fields be reverted, and still guards a real change', async () => {
    const { audit, manager, Patient, write, row, revert } = await clinic(kind);
    const long = 'cold '.repeat(2000);
    await manager.insert(Patient, { id: 1, name: 'a', diagnosis: 'flu' });
    await write('b', 'flu');
    await write('b', long);
    await write('b', long);
    await audit.with({ requestId: 'slip' }, async () => {
      await write('b', 'typo');
      await write('b', long);
    });

    expect((await revert(2)).records[0].changes).toEqual({ name: { from: 'b', to: 'a' } });
    expect(await row()).toEqual({ id: 1, name: 'a', diagnosis: long });
    expect((await revert(4)).records).toEqual([]);
    expect((await audit.undo('slip')).records).toEqual([]);
    expect(await revert(3, { dryRun: true })).toMatchObject({
      records: [{ changes: { diagnosis: { to: 'flu' } } }],
    });
    await write('a', 'well');
    await expect(revert(3)).rejects.toMatchObject({ conflicts: [{ cause: 'changed', field: 'diagnosis' }] });
  });

  it('never writes a value that the present keys cannot read', async () => {
    const { audit, manager, Patient, transformer, write, row } = await clinic(kind);
    await manager.insert(
      Patient,
      [1, 2].map((id) => ({ id, name: 'a', diagnosis: 'flu' })),
    );
    await manager.delete(Patient, 2);
    transformer.keys.unshift(randomBytes(32));
    await write('b', 'flu');
    await audit.revertTo(Patient, 1, 1);
    transformer.keys.pop();
    expect(await row()).toEqual({ id: 1, name: 'a', diagnosis: 'flu' });

    await write('c', 'cold');
    const message = expect.stringContaining('its transformer cannot read');
    for (const id of [1, 2])
      await expect(audit.revertTo(Patient, id, 1)).rejects.toMatchObject({
        conflicts: [{ cause: 'missingValue', field: 'diagnosis', message }],
      });
    expect((await audit.revertTo(Patient, 1, 1, { force: true })).skipped).toMatchObject([
      { field: 'diagnosis' },
    ]);
    await audit.revertTo(Patient, 2, 1, { values: { diagnosis: 'flu' } });
    expect(await manager.find(Patient, { order: { id: 'ASC' } })).toEqual([
      { id: 1, name: 'a', diagnosis: 'cold' },
      { id: 2, name: 'a', diagnosis: 'flu' },
    ]);
  });
});

describeOn('sqlite', 'values that read the same', (kind) => {
  it('make no item in a feed', async () => {
    const Patient = schema('Patient', { id, diagnosis: { ...text, transformer: cipher() } });
    const { feed, manager } = await startFeed(kind, 'audited', { entities: [Patient] });
    await manager.insert(Patient, { id: 1, diagnosis: 'flu' });
    for (const diagnosis of ['flu', 'cold']) await manager.update(Patient, 1, { diagnosis });
    await until(async () => expect((await feed.of(Patient, 1)).items[0].version).toBe(3));
    expect(await itemsOf(2, () => feed.of(Patient, 1))).toMatchObject([{ version: 3 }, { version: 1 }]);
  });

  it('are still a change where the transformer only makes them look alike', async () => {
    class Money {
      readonly #cents: string;
      constructor(cents: string) {
        this.#cents = cents;
      }
      cents() {
        return this.#cents;
      }
    }
    const through = (from, to = (value) => value) => ({ ...text, transformer: { from, to } });
    const Card = schema('Card', {
      id,
      masked: through(() => '****'),
      swallowed: through(() => null),
      opaque: through(
        (cents) => new Money(cents),
        (money) => money?.cents(),
      ),
    });
    const { query, entries } = await startApp(kind, auditing([Card]));
    await query(`INSERT INTO card VALUES (1, '1', '1', '1')`);
    await query(`UPDATE card SET masked = '2', swallowed = '2', opaque = '2'`);
    expect(Object.keys((await entries())[1].changes).sort()).toEqual(['masked', 'opaque', 'swallowed']);
  });
});
