import { type AuditedOptions, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

const Note = schema('Note', {
  id,
  text,
  draft: text,
  isArchived: { type: Boolean, default: false },
  archivedAt: { type: Date, nullable: true },
});

describeOnEach('the audited repository', (kind) => {
  const start = async (options: AuditedOptions = {}) => {
    const app = await startApp(kind, auditing([Note], options));
    return { ...app, notes: app.app.get(getAuditedRepositoryToken(Note)) };
  };
  const ignore = ['draft'];

  it('archives with a flag and a date together', async () => {
    const { notes, entries } = await start({ softDelete: ['isArchived', 'archivedAt'] });
    const note = await notes.save({ id: 1 });
    await notes.archive(note);
    const archived = { isArchived: true, archivedAt: expect.any(Date) };
    expect([note, ...(await notes.findArchived())]).toMatchObject([archived, archived]);
    await notes.unarchive(1);
    expect(await notes.findActive()).toMatchObject([{ isArchived: false, archivedAt: null }]);
    expect(headlines(await entries())).toEqual(['create Note 1', 'softDelete Note 1', 'restore Note 1']);
  });

  it('refuses a slip in the options of saveAs, and saves nothing', async () => {
    const { notes } = await start();
    for (const [options, message] of [
      [{ reson: 'a' }, /"reson" is unknown. Did you mean "reason"/],
      [{ ignore: 'draft' }, /"ignore" must be an array/],
      [{ ignore: ['daft'] }, /Did you mean "draft"/],
    ] as const)
      await expect(notes.saveAs('ann', { id: 1 }, options)).rejects.toMatchObject({
        name: 'AuditError',
        message: expect.stringMatching(message),
      });
    expect(await notes.count()).toBe(0);
    await notes.saveAs('ann', [{ id: 1 }], {
      chunk: 1,
      data: {},
      listeners: true,
      reload: true,
      transaction: true,
    });
    expect(await notes.count()).toBe(1);
  });

  it('leaves fields out of the entries of one call, and of no other', async () => {
    const { notes, entries } = await start();
    await Promise.all([
      notes.saveAs('ann', { id: 1, text: 'a', draft: 'a' }, { ignore, meta: { line: 2 } }),
      notes.saveAs('ann', { id: 2, text: 'a', draft: 'a' }, { meta: { $ignored: ignore } }),
    ]);
    await notes.saveAs('ann', [{ id: 1, text: 'b', draft: 'b' }], { ignore });
    await notes.saveAs('ann', { id: 1, draft: 'c' });
    const shown = async (id: number) =>
      (await entries({ type: Note, id })).map(({ changes, meta }) => [changes.text?.to, changes.draft, meta]);
    expect(await shown(1)).toEqual([
      ['a', undefined, { line: 2, $ignored: ignore }],
      ['b', undefined, { $ignored: ignore }],
      [undefined, { from: 'b', to: 'c' }, null],
    ]);
    expect(await shown(2)).toEqual([['a', { from: null, to: 'a' }, { $ignored_: ignore }]]);
  });

  it('keeps time travel and revert exact for a field that a call ignored', async () => {
    const { notes, audit, entries } = await start();
    await notes.saveAs('ann', { id: 1, text: 'a', draft: 'first' });
    await notes.saveAs('ann', { id: 1, text: 'b', draft: 'second' }, { ignore });
    await notes.saveAs('ann', { id: 1, text: 'c', draft: 'third' }, { ignore });
    const past = [];
    for (const version of [1, 2, 3]) past.push((await notes.at(1, { version })).draft);
    expect(past).toEqual(['first', 'second', 'third']);
    await audit.revert((await entries())[2]);
    expect(await notes.findOneBy({ id: 1 })).toMatchObject({ text: 'b', draft: 'second' });
  });
});
