import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Audited, AuditError, AuditModule, AuditService, CreatedBy } from 'nestjs-audit-trail';
import { DataSource, Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOn } from '../support/databases.js';
import { Article, newsroom } from '../support/newsroom.js';
import { auditing, id, schema, text } from '../support/schema.js';

const failure = (setup) =>
  startApp('sqlite', setup).then(
    () => undefined,
    (error) => error,
  );

describe('options', () => {
  it.each([
    [{ actorTyp: 'User' }, '"actorTyp" is unknown. Did you mean "actorType"?'],
    [{ schema: 'none' }, `"schema" must be 'auto' or 'verify'`],
    [{ enabled: 'false' }, '"enabled" must be true or false'],
    [{ table: 'a;b' }, '"table" must be a name'],
    [{ actor: 'user' }, '"actor" must be a function'],
    [{ systemActor: {} }, 'An actor is'],
    [{ redact: ['titel'] }, 'names "titel", which no entity has. Did you mean "title"?'],
    [{ dataSource: 'billing' }, 'no data source named "billing"'],
    [{ http: {} }, 'needs "authorize"'],
    [{ http: { authorize: () => true, gaurds: [] } }, 'Did you mean "guards"?'],
  ])('stops the start for the module options %j', async (options, message) => {
    const error = await failure({ ...newsroom, options });
    expect(error).toBeInstanceOf(AuditError);
    expect(error.message).toContain(message);
  });

  it.each([
    ...['only', 'ignore', 'redact', 'reveal'].map((option) => [
      { [option]: ['titel'] },
      `Note: "${option}" names "titel".* Did you mean "title"`,
    ]),
    ...['owner', 'tenant'].map((option) => [
      { [option]: 'titel' },
      `"${option}" names "titel".* Did you mean "title"`,
    ]),
    ...['if', 'unless'].map((option) => [
      { [option]: { titel: 'a' } },
      `"${option}" names "titel".* Did you mean "title"`,
    ]),
    [{ ignor: ['title'] }, 'Did you mean "ignore"'],
    [{ on: ['insert'] }, '"on" must be .*create, update'],
    [{ if: () => true }, '"if" must be a find condition'],
    [{ if: { title: undefined } }, 'has undefined for "title"'],
    [{ if: { parent: { title: 'a' } } }, 'reads "parent.title" from another table'],
    [{ owner: 'token' }, '"token" is redacted, but as the owner'],
    [{ redact: ['id'] }, '"id" is redacted, but as the primary key'],
  ])('stops the start for the entity options %j', async (options, message) => {
    const Note = schema(
      'Note',
      { id, title: text, token: text },
      { relations: { parent: { type: 'many-to-one', target: 'Note' } } },
    );
    expect(await failure(auditing([Note], options as never))).toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringMatching(message as string),
    });
  });

  it('refuses two entities under one name, two on one table, and one in no data source', async () => {
    const [A, B] = [schema('A', { id }), schema('B', { id })];
    expect((await failure(auditing([A, B], { name: 'Same' }))).message).toMatch(/both recorded as "Same"/);
    expect(
      (await failure(auditing([A, schema('C', { id }, { tableName: 'a', synchronize: false })]))).message,
    ).toMatch(/both audit the table "a"/);
    expect((await failure({ ...auditing([A, B]), entities: [A] })).message).toMatch(
      /names B, which is in no audited data source/,
    );
  });

  it('refuses a stamp that is declared twice or on the key', async () => {
    @Entity()
    class Twice {
      @PrimaryColumn('int') id: number;
      @CreatedBy() a: string;
      @CreatedBy() b: string;
    }
    @Entity()
    class OnKey {
      @CreatedBy() @PrimaryColumn('varchar') id: string;
    }
    expect((await failure({ entities: [Twice] })).message).toMatch(
      /Twice.b cannot be the createdBy stamp: "a" already is/,
    );
    expect((await failure({ entities: [OnKey] })).message).toMatch(/part of the primary key/);
  });

  it('warns of a marked entity in a data source that is not audited', async () => {
    @Entity()
    @Audited()
    class Stray {
      @PrimaryColumn('int') id: number;
    }
    const other = TypeOrmModule.forRoot({
      name: 'other',
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Stray],
    });
    expect((await startApp('sqlite', { ...newsroom, imports: [other] })).warnings).toEqual([
      expect.stringContaining('Stray is marked @Audited()'),
    ]);
  });

  it('takes options from a class, and records in a testing module that is only compiled', async () => {
    @Injectable()
    class Settings {
      createAuditOptions = () => ({ systemActor: 'app' });
    }
    const orm = TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      ...newsroom,
      synchronize: true,
    });
    const module = await Test.createTestingModule({
      imports: [AuditModule.forRootAsync({ useClass: Settings }), orm],
    }).compile();
    onTestFinished(() => module.close());
    await module.get(DataSource).manager.insert(Article, { title: 'a' });
    expect((await module.get(AuditService).find()).items).toMatchObject([{ actor: { id: 'app' } }]);
  });

  it.each([
    [{ limit: 0 }, '"limit"'],
    [{ limit: 1001 }, '"limit"'],
    [{ cursor: 'abc' }, '"cursor"'],
    [{ since: new Date(Number.NaN) }, '"since"'],
    [{ id: 1 }, '"id" needs a single "type"'],
    [{ actorId: 1 }, 'Did you mean "actor"?'],
    [{ type: 'Artikel' }, 'Did you mean "Article"?'],
  ])('refuses the filter %j', async (filter, message) => {
    const { audit } = await startApp('sqlite', newsroom);
    await expect(audit.find(filter as never)).rejects.toThrow(message);
  });

  it('does not read a missing id as "every record"', async () => {
    const { audit } = await startApp('sqlite', newsroom);
    await expect(audit.history(Article, undefined)).rejects.toThrow(/no "id"/);
  });
});

describeOn('sqlite', 'an unsupported driver', () => {
  it('stops the start and lists the supported ones', async () => {
    const orm = TypeOrmModule.forRoot({ type: 'sqljs', entities: [schema('Note', { id })] });
    await expect(
      Test.createTestingModule({ imports: [orm, AuditModule.forRoot()] }).compile(),
    ).rejects.toMatchObject({
      code: 'UNSUPPORTED_DATABASE',
      message: expect.stringMatching(/"sqljs".*postgres, mariadb, mysql, better-sqlite3/),
    });
  });
});
