import type { AuditedOptions } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnEach, freshDatabase, type Kind, lacksCascades } from '../../support/databases.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const R = '[redacted]';
const json = (type = 'simple-json') => ({ type, nullable: true });
const smtp = (host: string, password: string) => ({ smtp: { host, password } });

async function start(kind: Kind, options: AuditedOptions = {}, type?: string) {
  const Site = schema('Site', { id, name: text, settings: json(type) });
  const app = await startApp(kind, auditing([Site], options));
  return {
    ...app,
    Site,
    sites: app.dataSource.getRepository(Site),
    stored: async () => JSON.stringify(await app.queryStore('SELECT changes, bookkeeping FROM audit_entry')),
    row: async (key = 1) => (await app.manager.findOneBy(Site, { id: key })).settings,
  };
}

const HIDDEN = [
  [{ a: [{ b: [[{ apiKey: 'hunter2', n: 1 }]] }] }, { a: [{ b: [[{ apiKey: R, n: 1 }]] }] }],
  [
    [{ pin: 1234 }, { 'X-API-KEY': 'hunter2' }],
    [{ pin: R }, { 'X-API-KEY': R }],
  ],
  [
    { credentials: { a: ['hunter2', '}'] }, z: 1 },
    { credentials: R, z: 1 },
  ],
  [
    { recovery_codes: ['hunter2'], totpSeed: 'hunter2', passHash: 'hunter2' },
    { recovery_codes: R, totpSeed: R, passHash: R },
  ],
  [
    { 'é😀 $.[': { password: 'hunter2 "\\' }, '': `'{"`, '\\': '\\' },
    { 'é😀 $.[': { password: R }, '': `'{"`, '\\': '\\' },
  ],
  [
    { bank: { iban: 'hunter2' }, cards: [{ holder: 'hunter2' }], iban: 'x' },
    { bank: { iban: R }, cards: [{ holder: R }], iban: 'x' },
  ],
  [
    { paging: { token: 'next' }, token: 'hunter2' },
    { paging: { token: 'next' }, token: R },
  ],
];
const SHOWN = [
  { maxTokens: 5, tokenCount: 5, passwordChangedAt: '2020', mustChangePassword: true, password: null },
  { shipping: 'air', spin: 'up', note: 'the "password": "is" safe', list: ['password', 'x'] },
  'password',
  [],
];

describeOnEach('secrets inside JSON', (kind) => {
  it.each(['simple-json', 'json', ...(kind === 'postgres' ? ['jsonb'] : [])])(
    'never reach the entry table from a %s column',
    async (type) => {
      const redact = ['settings.bank.iban', 'settings.cards.holder'];
      const options = { redact, reveal: ['settings.paging.token'] };
      const { sites, entries, stored, audit } = await start(kind, options, type);
      const documents = [...HIDDEN.map(([given]) => given), ...SHOWN];
      await sites.insert(documents.map((settings, n) => ({ id: n, settings })));
      await sites.createQueryBuilder().delete().execute();

      const all = await entries();
      expect(all.slice(0, documents.length).map(({ changes }) => changes.settings)).toEqual([
        ...HIDDEN.map(([, to]) => ({ from: null, to, partlyRedacted: true })),
        ...SHOWN.map((to) => ({ from: null, to })),
      ]);
      expect(all).toHaveLength(2 * documents.length);
      expect(await stored()).not.toMatch(/hunter2|1234/);
      expect((await audit.status()).redacted.map(({ field, reason }) => `${field} ${reason}`)).toEqual([
        'settings.* keyNames',
        'settings.bank.iban option',
        'settings.cards.holder option',
      ]);
    },
  );

  it('are found in text that a transformer fills with JSON, and are warned of where they cannot be', async () => {
    const parsed = (stored) => (stored == null ? null : JSON.parse(String(stored)));
    const plain = { to: (value) => value && JSON.stringify(value), from: parsed };
    const map = {
      to: (value) => value && JSON.stringify(Object.fromEntries(value.entries())),
      from: (stored) => stored && new Map(Object.entries(parsed(stored))),
    };
    const lower = { to: (value) => value?.toLowerCase(), from: (value) => value };
    const Site = schema('Site', {
      id,
      name: { ...text, transformer: lower },
      settings: { ...json('text'), transformer: plain },
      headers: { ...text, transformer: map },
      given: { ...text, transformer: { to: (value) => value, from: parsed } },
      twice: { ...json(), transformer: plain },
    });
    const { manager, audit, queryStore, entries } = await startApp(
      kind,
      auditing([Site], { redact: ['settings.iban'] }),
    );
    const headers = new Map([['authorization', 'hunter2']]);
    await manager.insert(Site, { id: 1, settings: { ...smtp('a', 'hunter2'), iban: 'hunter2' }, headers });
    await manager.update(Site, 1, { settings: { ...smtp('b', 'hunter3'), iban: 'hunter3' } });

    const [create, update] = await entries();
    expect(create.changes.settings.to).toEqual({ ...smtp('a', R), iban: R });
    expect(JSON.stringify(await queryStore('SELECT changes FROM audit_entry'))).not.toContain('hunter');
    await audit.revert(update);
    const { settings } = await manager.findOneBy(Site, { id: 1 });
    expect(settings).toEqual({ ...smtp('a', 'hunter3'), iban: 'hunter3' });
    const { redacted, warnings } = await audit.status();
    expect(redacted.map(({ field }) => field).join()).toBe(
      'settings.*,settings.iban,headers.*,given.*,twice.*',
    );
    expect(warnings).toEqual([
      { code: 'SECRET_IN_CLEAR', message: expect.stringContaining('Site.twice as') },
    ]);
  });

  it('leave an entry when only they change, which no revert takes for nothing', async () => {
    const { sites, audit, Site, entries, row } = await start(kind);
    await sites.insert({ id: 1, settings: smtp('a', 'one') });
    await sites.update(1, { settings: smtp('a', 'two') });
    const change = { from: smtp('a', R), to: smtp('a', R), partlyRedacted: true };
    const [, update] = await entries({ field: 'settings' });
    expect(update.changes).toEqual({ settings: change });
    expect(await audit.diff(Site, 1, 1, 2)).toEqual({ settings: change });
    expect((await audit.blame(Site, 1)).settings.changes).toEqual({ settings: change });

    await expect(audit.revert(update)).rejects.toThrow(/settings.* is redacted/);
    expect((await audit.revertTo(Site, 1, 1, { force: true })).skipped).toMatchObject([
      { field: 'settings' },
    ]);
    await expect(audit.revert(update, { values: { settings: change.from } })).rejects.toThrow(
      /Put the secret in its place/,
    );
    expect(await row()).toEqual(smtp('a', 'two'));
    const { records } = await audit.revert(update, { values: { settings: smtp('a', 'one') } });
    expect(records[0].changes).toEqual({ settings: change });
    expect(await row()).toEqual(smtp('a', 'one'));
  });

  it('stay in the row through time travel and revert', async () => {
    const { sites, audit, Site, entries, row } = await start(kind, {}, 'json');
    await sites.insert({ id: 1, name: 'old', settings: smtp('a', 'one') });
    await sites.update(1, { name: 'new', settings: smtp('b', 'two') });
    const [, update] = await entries();

    const past = await audit.at(Site, 1, { version: 1 });
    expect([past.settings, past.$unknown]).toEqual([undefined, ['settings']]);
    const result = await audit.revert(update);
    expect(result.skipped).toEqual([{ type: 'Site', recordId: '1', field: 'settings.smtp.password' }]);
    expect(result.records[0].changes.settings).toEqual({
      from: smtp('b', R),
      to: smtp('a', R),
      partlyRedacted: true,
    });
    expect(await row()).toEqual(smtp('a', 'two'));
    await audit.revertTo(Site, 1, 2);
    await sites.save(past);
    expect(await sites.find()).toEqual([{ id: 1, name: 'old', settings: smtp('b', 'two') }]);
    expect((await audit.revertTo(Site, 1, 4)).skipped).toEqual([]);

    await sites.update(1, { settings: smtp('c', 'two') });
    await expect(audit.revert(update)).rejects.toMatchObject({ conflicts: [{ field: 'settings' }] });
  });

  it('are null in a row that comes back, and named as skipped', async () => {
    const { sites, audit, Site, row } = await start(kind);
    await sites.insert({ id: 1, settings: smtp('a', 'one') });
    for (const back of [() => audit.undo('gone'), () => audit.revertTo(Site, 1, 1)]) {
      await audit.with({ requestId: 'gone' }, () => sites.delete(1));
      expect((await back()).skipped).toMatchObject([{ field: 'settings.smtp.password' }]);
      expect(await row()).toEqual(smtp('a', null));
    }
  });

  it('stay with their own element of an array, and long numbers stay exact', async () => {
    const { query, manager, audit, Site } = await start(kind);
    const set = (list: string) => manager.query(`UPDATE site SET settings = '[${list}]'`);
    await query('INSERT INTO site (id) VALUES (1)');
    await set('{"id":1,"n":9007199254740993,"pin":"a"},{"user":"b","pin":"b"}');
    await set('{"user":"c","pin":"c"},{"user":"b","pin":"B"},{"id":1,"n":0,"pin":"A"}');
    await audit.revertTo(Site, 1, 2);
    const restored = [{ settings: '[{"id":1,"n":9007199254740993,"pin":"A"},{"user":"b","pin":"B"}]' }];
    expect(await query('SELECT settings FROM site')).toEqual(restored);

    await expect(audit.revertTo(Site, 1, 3)).rejects.toThrow(/is redacted/);
    await audit.revertTo(Site, 1, 3, { force: true });
    expect(await query('SELECT settings FROM site')).toEqual(restored);
  });

  it('are not given away by a row that is older than the trail', async () => {
    const Site = schema('Site', { id, name: text, settings: json() });
    const database = await freshDatabase(kind);
    const earlier = await new DataSource({
      ...database.options,
      entities: [Site],
      synchronize: true,
    }).initialize();
    await earlier.manager.insert(Site, { id: 1, name: 'old', settings: { password: 'hunter2' } });
    await earlier.destroy();
    const { audit, query } = await startApp(database, auditing([Site]));
    await query(`UPDATE site SET name = 'new'`);
    expect(await audit.at(Site, 1, { version: 0 })).toEqual({ id: 1, name: 'old' });
    expect(await audit.diff(Site, 1, 0, 1)).toEqual({ name: { from: 'old', to: 'new' } });
    expect((await audit.revertTo(Site, 1, 0)).skipped).toEqual([]);
  });

  it('never make a write fail, whatever the text is', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      `CREATE TABLE site (id int PRIMARY KEY, settings ${kind === 'mariadb' ? 'longtext' : 'text'})`,
    );
    const Site = schema('Site', { id, settings: json() });
    const app = await startApp(database, { ...auditing([Site]), orm: { synchronize: false } });
    const secret = '"password":"hunter2"';
    const texts = [
      `{${secret}`,
      `{${secret},${secret}}`,
      `{"pass\\u0077ord":"hunter2"}`,
      `{"a\\"b":{${secret}},"\\u0000":1,"\\ud800":"\\ud800"}`,
      `{ "password"\n:\t"hunter2" }`,
      `${'{"a":'.repeat(20_000)}{${secret}}${'}'.repeat(20_000)}`,
      `{"a":"${'key \\"'.repeat(200_000)}",${secret}}`,
      `[${`{${secret}},`.repeat(30_000)}1]`,
      '',
      'token',
    ];
    for (const [n, one] of texts.entries())
      await app.dataSource.query(`INSERT INTO site VALUES (${n}, ${kind === 'postgres' ? '$1' : '?'})`, [
        one,
      ]);
    const rows = await app.queryStore('SELECT changes FROM audit_entry ORDER BY id');
    expect(rows.map((row) => JSON.stringify(row).includes('hunter2'))).toEqual(texts.map(() => false));
    expect(await app.entries()).toHaveLength(texts.length);
  });

  it.skipIf(lacksCascades(kind))('are hidden in the entries of a cascade, and as bookkeeping', async () => {
    const Team = schema('Team', { id });
    const Site = schema(
      'Site',
      { id, n: integer, settings: json(), state: json() },
      { relations: { team: { type: 'many-to-one', target: 'Team', onDelete: 'CASCADE' } } },
    );
    const { imports } = auditing([Site], { bookkeeping: ['state'] });
    const { manager, entries, queryStore, audit } = await startApp(kind, { entities: [Team, Site], imports });
    await manager.insert(Team, { id: 1 });
    const secrets = { settings: smtp('a', 'hunter2'), state: smtp('b', 'hunter2') };
    await manager.insert(Site, { id: 1, team: { id: 1 }, ...secrets });
    await manager.transaction(async (inner) => {
      await audit.log('seen', { type: Site, id: 1, manager: inner });
      await inner.delete(Team, 1);
    });
    const gone = (await entries()).find(({ action }) => action === 'delete');
    expect(gone.changes.settings).toEqual({ from: smtp('a', R), to: null, partlyRedacted: true });
    expect(JSON.stringify(await queryStore('SELECT changes, bookkeeping FROM audit_entry'))).not.toContain(
      'hunter2',
    );
    await manager.insert(Team, { id: 1 });
    const { skipped } = await audit.revert(gone);
    expect(skipped.map(({ field }) => field)).toEqual(['settings.smtp.password', 'state']);
  });

  it('are recorded where reveal lists the column', async () => {
    const { sites, entries, audit } = await start(kind, { reveal: ['settings'] });
    await sites.insert({ id: 1, settings: smtp('a', 'one') });
    expect((await entries())[0].changes.settings).toEqual({ from: null, to: smtp('a', 'one') });
    expect((await audit.status()).redacted).toEqual([]);
  });
});
