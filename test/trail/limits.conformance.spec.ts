import { AuditModule, Audited } from 'nestjs-audit-trail';
import request from 'supertest';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { listen } from '../support/events.js';
import { recorder, startRelay, until } from '../support/processors.js';
import { id, integer, schema } from '../support/schema.js';

const looping = () => {
  const value = { name: 'loop' };
  return Object.assign(value, { self: value });
};
const fail = () => {
  throw new Error('No key.');
};
/** What a transformer makes of each stored word. */
const VALUES = {
  deep: () => JSON.parse('['.repeat(20_000) + ']'.repeat(20_000)),
  looping,
  toJSON: () => ({ toJSON: fail }),
  getter: () => Object.defineProperty({}, 'secret', { get: fail, enumerable: true }),
  plain: () => ({ count: 2n }),
};
const FAILURES = {
  throws: fail,
  rejects: async () => fail(),
  textless: () => {
    throw Object.create(null);
  },
  invalid: () => new Date(NaN),
};

@Entity()
@Audited({ tenant: 'shop' })
class Doc {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { length: 50, nullable: true }) shop: string;
  @Column('varchar', {
    length: 50,
    nullable: true,
    transformer: { to: (word) => word, from: (word) => (VALUES[word] ?? FAILURES[word])?.() },
  })
  data: unknown;
}

describeOnEach('reading at the limits', (kind) => {
  it('marks a value that has no form in JSON, and serves the rest of the page and the export', async () => {
    const { manager, url } = await startApp(kind, {
      entities: [Doc],
      options: { http: { authorize: () => true } },
    });
    for (const [id, data] of Object.keys(VALUES).entries())
      await manager.insert(Doc, { id, data: data as never });

    const { body } = await request(url).get('/audit').expect(200);
    const [plain, getter, toJSON, loop, deep] = body.items.map(({ changes }) => changes.data.to);
    expect([plain, getter, toJSON, loop]).toEqual([
      { count: '2' },
      { secret: { $unreadable: 'No key.' } },
      { $unreadable: 'No key.' },
      { name: 'loop', self: { $unreadable: 'The value contains itself.' } },
    ]);
    expect(deep.flat(Infinity)).toEqual([{ $unreadable: 'The value is nested too deeply.' }]);
    for (const format of ['csv', 'ndjson']) {
      const text = await (await fetch(`${url}/audit/export?type=Doc&format=${format}`)).text();
      expect(text.split('\n').filter((line) => line.includes('$unreadable'))).toHaveLength(4);
    }
  });

  it('marks a value whose transformer fails, and never writes the mark into a row', async () => {
    const processor = recorder({ name: 'all' });
    const { manager, audit, url, relay, query, statusOf } = await startRelay(kind, [processor], {
      entities: [Doc],
      imports: [],
      options: { http: { authorize: () => true } },
    });
    await manager.insert(Doc, { id: 1 });
    for (const word of Object.keys(FAILURES)) await query(`UPDATE doc SET data = '${word}'`);
    const marks = [
      { $unreadable: 'No key.', stored: 'throws' },
      { $unreadable: 'No key.', stored: 'rejects' },
      { $unreadable: 'An error without a message.', stored: 'textless' },
      { $unreadable: 'The date is invalid.' },
    ];
    const valuesOf = (entries) => entries.map(({ changes }) => changes.data.to);
    const { body } = await request(url).get('/audit?action=update').expect(200);
    expect(valuesOf(body.items).reverse()).toEqual(marks);
    const live = await listen(`${url}/audit/live?action=update&lastEventId=0`);
    await until(() => expect(valuesOf(live.entries)).toEqual(marks));
    await relay.caughtUp();
    expect([processor.entries.length, (await statusOf('all')).parkedCount]).toEqual([5, 0]);
    expect(await audit.diff(Doc, 1, 2, 3)).toEqual({ data: { from: marks[0], to: marks[1] } });

    const past = await audit.at(Doc, 1, { version: 2 });
    expect([past.data, past.$unknown]).toEqual([undefined, ['data']]);
    await expect(audit.revertTo(Doc, 1, 2, { values: { data: marks[0] } })).rejects.toThrow('placeholder');
    const stored = await query('SELECT data FROM doc');
    await expect(audit.revertTo(Doc, 1, 2)).rejects.toMatchObject({
      conflicts: [{ cause: 'missingValue', field: 'data' }],
    });
    expect(await audit.revertTo(Doc, 1, 2, { force: true })).toMatchObject({ skipped: [{ field: 'data' }] });
    expect(await query('SELECT data FROM doc')).toEqual(stored);
  });

  it('writes, finds and puts back JSON that is nested 100,000 deep, also in a long history', async () => {
    const deep = (levels: number) => '['.repeat(levels) + ']'.repeat(levels);
    const transformer = { to: (text) => text, from: (text) => text && JSON.parse(text) };
    const data = { type: kind === 'mariadb' ? 'longtext' : 'text', nullable: true, transformer };
    const Deep = schema('Deep', { id, count: integer, data });
    const { manager, audit, url, query } = await startApp(kind, {
      entities: [Deep],
      imports: [AuditModule.forFeature([Deep])],
      options: { http: { authorize: () => true } },
    });
    await manager.transaction(async (inner) => {
      await inner.insert(Deep, { id: 1, data: deep(100_000) });
      for (let count = 1; count <= 50; count++) await inner.update(Deep, 1, { count });
    });
    await audit.with({ meta: { odd: JSON.parse(deep(1100)) } }, () =>
      audit.as('ann', () => manager.update(Deep, 1, { data: deep(1000) }), { impersonator: 'bob' }),
    );

    const { body } = await request(url).get('/audit/Deep/1?field=data').expect(200);
    const { changes, meta } = body.items[0];
    const tooDeep = [{ $unreadable: 'The value is nested too deeply.' }];
    expect([changes.data.from.flat(Infinity), meta.odd.flat(Infinity)]).toEqual([tooDeep, tooDeep]);
    expect(JSON.stringify(changes.data.to)).toBe(deep(1000));
    for (const path of ['state?version=1', 'diff?from=1&to=52', 'blame'])
      await request(url).get(`/audit/Deep/1/${path}`).expect(200);
    await request(url).post('/audit/Deep/1/revert').send({ version: 1 }).expect(200);
    expect(await query('SELECT data FROM deep')).toEqual([{ data: deep(100_000) }]);
  });

  it('loads more actors than a statement has parameters', async () => {
    const User = schema('User', { id: { type: 'varchar', length: 20, primary: true } });
    const { manager, audit } = await startApp(kind, { entities: [User, Doc] });
    await manager.insert(User, { id: 'u69999' });
    const entries = Array.from({ length: 70_000 }, (_, n) => ({ actor: { type: 'User', id: `u${n}` } }));
    expect([...(await audit.actors(entries)).keys()]).toEqual(['User:u69999']);
  });

  it('takes a list of 100,000 values in a filter, and refuses a longer one', async () => {
    const { manager, audit } = await startApp(kind, { entities: [Doc] });
    const odd = `o'hara \\ ? $1 :name`;
    await manager.insert(Doc, [
      { id: 1, shop: odd },
      { id: 2, shop: 'other' },
    ]);
    const tenant = [odd, ...Array.from({ length: 99_999 }, (_, n) => `shop ${n}`)];
    expect((await audit.find({ tenant, action: 'create' })).items.map(({ recordId }) => recordId)).toEqual([
      '1',
    ]);
    await expect(audit.find({ tenant: [...tenant, 'one more'] })).rejects.toMatchObject({
      code: 'INVALID_FILTER',
      message: expect.stringContaining('"tenant" can list at most 100,000'),
    });
    const long = Array.from({ length: 1000 }, (_, n) => `${n}`.padEnd(3000));
    await expect(audit.find({ tenant: long, owner: long })).rejects.toThrow('at most 5 MB');
  });
});
