import { Audited } from 'nestjs-audit-trail';
import request from 'supertest';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';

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

@Entity()
@Audited({ tenant: 'shop' })
class Doc {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { length: 50, nullable: true }) shop: string;
  @Column('varchar', {
    length: 50,
    nullable: true,
    transformer: { to: (word) => word, from: (word) => VALUES[word]?.() },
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
  });
});
