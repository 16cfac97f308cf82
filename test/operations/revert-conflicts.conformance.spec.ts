import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

const [Note, Memo] = ['Note', 'Memo'].map((name) => schema(name, { id, a: text, b: text, password: text }));

/** Note 1 gets one version for each of these. */
async function startWithVersions(kind, [first, ...updates]: object[]) {
  const app = await startApp(kind, auditing([Note]));
  await app.manager.insert(Note, { id: 1, ...first });
  for (const update of updates) await app.manager.update(Note, 1, update);
  return { ...app, note: () => app.manager.findOneBy(Note, { id: 1 }) };
}

const SECOND = { type: 'Note', recordId: '1', version: 2 };

describeOnEach('what stands in the way of a revert', (kind) => {
  it('counts the changes up to the version that a record was returned to, and none after it', async () => {
    const versions = [{ a: '1' }, { a: '2' }, { a: '3' }, { a: '2' }, { b: 'x' }];
    const { audit, note } = await startWithVersions(kind, versions);
    await audit.revertTo(Note, 1, 4);
    await expect(audit.revert(SECOND)).rejects.toThrow('"a" of Note 1 was changed again in version 4');
    await audit.revertTo(Note, 1, 3);
    await audit.revertTo(Note, 1, 2);
    await audit.revert(SECOND);
    expect(await note()).toMatchObject({ a: '1', b: null });
  });

  it('does not count a later request that left the field as it found it', async () => {
    const { audit, manager, note } = await startWithVersions(kind, [{ a: '1' }, { a: '2' }]);
    await audit.with({ requestId: 'there and back' }, async () => {
      for (const a of ['3', '2']) await manager.update(Note, 1, { a });
    });
    await audit.revert(SECOND);
    expect(await note()).toMatchObject({ a: '1' });
  });

  it('counts a later change of a secret, whose values it cannot compare', async () => {
    const { audit } = await startWithVersions(
      kind,
      ['one', 'two', 'three'].map((password) => ({ password })),
    );
    await expect(audit.revert(SECOND)).rejects.toMatchObject({
      conflicts: [
        { cause: 'changed', field: 'password' },
        { cause: 'missingValue', field: 'password' },
      ],
    });
  });

  it('lets a given value settle the conflict of its own field, and of no other', async () => {
    const versions = ['1', '2', '3'].map((value) => ({ a: value, b: value }));
    const { audit, note } = await startWithVersions(kind, versions);
    await expect(audit.revert(SECOND, { values: { a: 'mine' } })).rejects.toMatchObject({
      conflicts: [{ cause: 'changed', field: 'b' }],
    });
    await audit.revert(SECOND, { values: { a: 'mine', b: 'too' } });
    expect(await note()).toMatchObject({ a: 'mine', b: 'too' });
  });

  it('refuses values for a record that the request did not write', async () => {
    const { audit, manager, note } = await startWithVersions(kind, [{ a: '1' }]);
    await audit.with({ requestId: 'r' }, () => manager.update(Note, 1, { a: '2' }));
    await expect(audit.undo('r', { values: { Note: { 7: { a: 'x' } } } })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: '"values" has Note 7, to which nothing is written.',
    });
    expect(await note()).toMatchObject({ a: '2' });
  });

  it('refuses a request that wrote a type of another application, or names what force skipped', async () => {
    const both = await startApp(kind, auditing([Note, Memo]));
    await both.audit.with({ requestId: 'r' }, async () => {
      for (const type of [Note, Memo]) await both.manager.insert(type, { id: 1 });
    });
    const { audit } = await startApp(both.database, auditing([Note]));
    const memo = { type: 'Memo', recordId: '1' };
    await expect(audit.undo('r')).rejects.toMatchObject({ conflicts: [{ cause: 'unknownType', ...memo }] });
    expect((await audit.undo('r', { force: true })).skipped).toEqual([memo]);
    expect([await both.manager.count(Note), await both.manager.count(Memo)]).toEqual([0, 1]);
  });
});
