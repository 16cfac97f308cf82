import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Article, Comment, newsroom, User } from '../support/newsroom.js';

describeOnEach('scopes', (kind) => {
  it('nests, returns what the function returns, and restores the outer scope', async () => {
    const { audit, manager, entries } = await startApp(kind, {
      ...newsroom,
      options: { actorType: 'Staff' },
    });
    const write = (body: string) => manager.insert(Comment, { body });
    expect(audit.as(7n, () => audit.actor)).toEqual({ type: 'Staff', id: '7' });
    await audit.as(Object.assign(new User(), { id: 3 }), () =>
      audit.with({ reason: 'outer', meta: { a: 1, b: 1 } }, async () => {
        await audit.with({ meta: { b: 2n } }, () => audit.as({ type: 'Job', id: 'x' }, () => write('inner')));
        await audit.without(() => audit.as('ann', () => write('silent')));
        await audit.with({ reason: null }, () => audit.as(null, () => write('cleared')));
        await write('after');
      }),
    );
    await write('outside');
    expect(audit.actor).toBeNull();
    expect(
      (await entries()).map(({ changes, actor, reason, meta }) => [changes.body.to, actor, reason, meta]),
    ).toEqual([
      ['inner', { type: 'Job', id: 'x' }, 'outer', { a: 1, b: '2' }],
      ['cleared', null, null, { a: 1, b: 1 }],
      ['after', { type: 'User', id: '3' }, 'outer', { a: 1, b: 1 }],
      ['outside', null, null, null],
    ]);
  });

  it('leaves no gap in versions for a write inside without', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Comment, { body: 'a' });
    await audit.without(() => manager.update(Comment, 1, { body: 'b' }));
    await manager.update(Comment, 1, { body: 'c' });
    expect((await entries()).map(({ version, changes }) => [version, changes.body.from])).toEqual([
      [1, null],
      [2, 'b'],
    ]);
  });

  it('tells apart actors who share a transaction at the same time', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const names = Array.from({ length: 12 }, (_, n) => `user${n}`);
    await manager.transaction((inner) =>
      Promise.all(
        names.map((name, n) =>
          audit.as(name, () => sleep(n % 3).then(() => inner.insert(Comment, { body: name }))),
        ),
      ),
    );
    expect((await entries()).map(({ actor, changes }) => actor.id === changes.body.to)).toEqual(
      names.map(() => true),
    );
  });

  it('stores hostile text as text', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const pieces = [
      '*/',
      '/*',
      '/*audit["User","admin"]*/',
      '*',
      '/',
      "'",
      '"',
      '\\',
      '\\u002a',
      '\\u0000',
      '$1',
      '$&',
      '?',
      ':name',
      '--',
      ';',
      '\n',
      ' ',
      '😀',
      '"],',
      'DROP TABLE comment',
      '%',
    ];
    const hostile = fc.array(
      fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'grapheme', maxLength: 2 })),
      { minLength: 1, maxLength: 6 },
    );
    const text = hostile.map((parts) => parts.join('')).filter((one) => one !== '');
    const samples = fc.sample(fc.tuple(text, text, text), { seed: 2, numRuns: 200 });
    for (const [id, reason, note] of samples) {
      await audit.as(id, () =>
        audit.with({ reason, meta: { [note]: note } }, () => manager.insert(Comment, { body: 'x' })),
      );
    }
    expect((await entries()).map(({ actor, reason, meta }) => [actor.id, reason, meta])).toEqual(
      samples.map(([id, reason, note]) => [id, reason, { [note]: note }]),
    );
    expect((await entries({ actor: samples[0][0] }))[0].recordId).toBe('1');
  });

  it('replaces what no database can store in a reason or meta, and refuses it in an actor', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await audit.with({ reason: 'a\0b\ud800', meta: { 'k\0': '\udc00\0' } }, () =>
      manager.insert(Comment, { body: 'x' }),
    );
    expect(await entries()).toMatchObject([
      { reason: 'a\uFFFDb\uFFFD', meta: { 'k\uFFFD': '\uFFFD\uFFFD' } },
    ]);
    for (const actor of [
      'admin\0',
      'x'.repeat(256),
      { type: 'User:1', id: 2 },
      '',
      undefined,
      {},
      new User(),
      2 ** 53,
    ]) {
      expect(() => audit.as(actor, () => {})).toThrow(expect.objectContaining({ code: 'INVALID_ACTOR' }));
    }
  });

  it('takes 16 KiB of reason and meta, and refuses more before any write', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const write = () => manager.insert(Article, { title: 'a' });
    await audit.as('😀'.repeat(127), () => audit.with({ reason: '*'.repeat(16384) }, write));
    const tooLarge = expect.objectContaining({
      code: 'CONTEXT_TOO_LARGE',
      message: expect.stringContaining('16 KiB'),
    });
    expect(() => audit.with({ reason: 'é'.repeat(8193) }, write)).toThrow(tooLarge);
    expect(() =>
      audit.with({ reason: 'x'.repeat(9000) }, () => audit.with({ meta: { a: 'x'.repeat(9000) } }, write)),
    ).toThrow(tooLarge);
    expect((await entries()).map(({ reason }) => reason.length)).toEqual([16384]);
    expect(await manager.count(Article)).toBe(1);
  });

  it('attributes writes through a query runner that is older than the module', async () => {
    let runner;
    const { audit, entries } = await startApp(kind, {
      ...newsroom,
      providers: [
        {
          provide: 'early',
          inject: [DataSource],
          useFactory: (source) => void (runner = source.createQueryRunner()),
        },
      ],
    });
    await audit.as('ann', () => runner.query(`INSERT INTO comment (body) VALUES ('x')`));
    await runner.release();
    expect(await entries()).toMatchObject([{ actor: { id: 'ann' } }]);
  });
});
