import { Audited } from 'nestjs-audit-trail';
import pg from 'pg';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnSource, freshSource } from '../../support/capture.js';
import { freshDatabase } from '../../support/databases.js';

@Entity('note')
@Audited()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') body: string;
}

const TEXT = 'é 日 😀';

async function databaseIn(encoding: string) {
  const database = await freshSource('postgres');
  const admin = new pg.Client(Object.assign(new URL(database.options.url), { pathname: '/postgres' }).href);
  await admin.connect();
  await admin.query(`DROP DATABASE ${database.name}`);
  await admin.query(`CREATE DATABASE ${database.name} ENCODING '${encoding}' LOCALE 'C' TEMPLATE template0`);
  await admin.end();
  return database;
}

async function recorded(encoding: string, setup = {}) {
  const { audit, manager, entries } = await startApp(await databaseIn(encoding), {
    entities: [Note],
    ...setup,
  });
  await audit.as(TEXT, () =>
    audit.with({ reason: TEXT, meta: { [TEXT]: TEXT } }, async () => {
      await manager.insert(Note, { body: 'é' });
      await audit.log('seen', { type: Note, id: 1 });
    }),
  );
  expect([await audit.count({ field: 'body', text: 'É' }), await audit.count({ text: 'İ東' })]).toEqual([
    1, 0,
  ]);
  return entries();
}

const withContext = (text: string) => [
  { actor: { id: text }, reason: text, meta: { [text]: text }, changes: { body: { to: 'é' } } },
  { actor: { id: text }, reason: text, action: 'seen' },
];

describeOnSource('postgres', 'a database that is not UTF-8', () => {
  it.each([
    ['LATIN1', String.raw`é \u65e5 \ud83d\ude00`],
    ['EUC_JP', String.raw`é 日 \ud83d\ude00`],
    ['SQL_ASCII', TEXT],
  ])('takes any context in %s, and spells out the characters that it lacks', async (encoding, stored) => {
    expect(await recorded(encoding)).toMatchObject(withContext(stored));
  });

  it('gives any context whole to a store that is', async () => {
    expect(await recorded('WIN1252', { store: await freshDatabase('sqlite') })).toMatchObject(
      withContext(TEXT),
    );
  });
});
