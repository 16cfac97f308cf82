import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { Audited, AuditModule } from 'nestjs-audit-trail';
import {
  ChildEntity,
  Column,
  DefaultNamingStrategy,
  Entity,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, freshDatabase } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

const textKey = { type: 'varchar', length: 100, primary: true };

describeOnEach('real schemas', (kind) => {
  it('finds records by uuid, bigint, text, binary and time keys', async () => {
    const binary = {
      sqlite: { type: 'blob' },
      postgres: { type: 'bytea' },
      mariadb: { type: 'varbinary', length: 8 },
    }[kind];
    const time = kind === 'postgres' ? { type: 'timestamptz' } : { type: 'datetime', precision: 3 };
    const entities = [
      schema('ByUuid', { id: { type: 'uuid', generated: 'uuid', primary: true } }),
      schema('ByBigint', { id: { type: 'bigint', primary: true } }),
      schema('ByText', { id: textKey }),
      schema('ByBytes', { id: { ...binary, primary: true } }),
      schema('ByTime', { id: { ...time, primary: true }, day: { type: 'date', primary: true } }),
    ];
    const { audit, manager } = await startApp(kind, auditing(entities));
    const { id: uuid } = await manager.save('ByUuid', {} as { id: string });
    const keys = [
      { id: '9007199254740993' },
      { id: `a/b ' " \\ 😀` },
      { id: Buffer.from([0, 255]) },
      { id: new Date('2026-03-04T05:06:00.120Z'), day: '2026-03-04' },
    ];
    for (const [n, key] of keys.entries()) await manager.insert(entities[n + 1], { ...key });

    const recordIds = async (type, key) =>
      (await audit.history(type, key)).items.map(({ recordId }) => recordId);
    expect(await recordIds('ByUuid', uuid)).toEqual([uuid]);
    expect(await recordIds('ByBigint', 9007199254740993n)).toEqual(['9007199254740993']);
    expect(await recordIds('ByBigint', '9007199254740992')).toEqual([]);
    expect(await recordIds('ByText', keys[1].id)).toEqual([keys[1].id]);
    expect(await recordIds('ByBytes', keys[2].id)).toEqual(['00ff']);
    expect(await recordIds('ByBytes', '00ff')).toEqual(['00ff']);
    const [timeId] = await recordIds('ByTime', keys[3]);
    expect(await recordIds('ByTime', timeId)).toEqual([expect.stringContaining('2026-03-04')]);
  });

  it('spells a composite key as JSON does, whatever it holds', async () => {
    const Line = schema('Line', { order: textKey, position: id });
    const { audit, manager } = await startApp(kind, auditing([Line]));
    const orders = [
      'plain',
      'a","b',
      'back\\slash/',
      '\\u000B',
      '😀 é\u2028',
      ...Array.from({ length: 31 }, (_, n) => `c${n}${String.fromCharCode(n + 1)}.`),
      'del\u007f',
    ];
    await manager.insert(
      Line,
      orders.map((order) => ({ order, position: 2 })),
    );
    for (const order of orders) {
      const recordId = JSON.stringify([order, '2']);
      for (const key of [{ position: 2, order }, [order, 2], recordId]) {
        expect((await audit.history(Line, key)).items, recordId).toMatchObject([{ recordId }]);
      }
    }
    await expect(audit.history(Line, 'plain')).rejects.toThrow(
      /"id" of Line must be a JSON array of \(order, position\)/,
    );
    await expect(audit.history(Line, { order: 'plain' })).rejects.toMatchObject({ code: 'INVALID_FILTER' });
  });

  it('ends one history and begins another when the key changes, if only in letter case', async () => {
    const Tag = schema('Tag', { name: textKey, text });
    const { audit, manager, entries } = await startApp(kind, auditing([Tag]));
    await manager.insert(Tag, { name: 'old', text: 'a' });
    await audit.as('ann', () => manager.update(Tag, { name: 'old' }, { name: 'Old', text: 'b' }));
    expect(await entries({ actor: 'ann' })).toMatchObject([
      {
        action: 'delete',
        recordId: 'old',
        version: 2,
        changes: { name: { from: 'old', to: null }, text: { from: 'a', to: null } },
      },
      {
        action: 'create',
        recordId: 'Old',
        version: 1,
        changes: { name: { from: null, to: 'Old' }, text: { from: null, to: 'b' } },
      },
    ]);
  });

  it('follows a naming strategy and a prefix, and answers to the table name', async () => {
    class Shouting extends DefaultNamingStrategy {
      columnName = (property: string) => `COL_${property.toUpperCase()}`;
    }
    const Note = schema('Note', { id, longText: text });
    const { audit, manager } = await startApp(kind, {
      ...auditing([Note]),
      orm: { entityPrefix: 'app_', namingStrategy: new Shouting() },
    });
    await manager.insert(Note, { id: 1, longText: 'a' });
    expect((await audit.history('APP_NOTE', 1)).items).toMatchObject([
      { type: 'Note', changes: { longText: { to: 'a' } } },
    ]);
  });

  it('copes with reserved, mixed-case, non-ASCII and very long names', async () => {
    const names = [
      'select',
      'MixedCase',
      'größe 名',
      "it's",
      'new',
      'type',
      'version',
      'audit_type',
      'written',
      'context',
      '$audit$',
      'a:b?',
    ];
    const columns = Object.fromEntries(names.map((name, n) => [`é"${n}\\`, { ...text, name }]));
    const tables = ['order', 'Bestellung Ü 注文', `${'long'.repeat(14)}_1`, `${'long'.repeat(14)}_2`];
    const entities = tables.map((tableName, n) =>
      schema(`It's "${n}" 😀`, { id: { ...id, name: 'key' }, ...columns }, { tableName }),
    );
    const { query, entries } = await startApp(kind, {
      ...auditing(entities),
      options: { table: 'Änderungs log' },
    });
    const changes = Object.fromEntries(Object.keys(columns).map((path) => [path, { from: null, to: 'x' }]));
    for (const [n, table] of tables.entries()) {
      await query(`INSERT INTO "${table}" ("key") VALUES (1)`);
      await query(`UPDATE "${table}" SET ${names.map((name) => `"${name}" = 'x'`).join()}`);
      expect(await entries({ type: entities[n], field: 'é"3\\' })).toMatchObject([
        { type: `It's "${n}" 😀`, version: 2, changes },
      ]);
    }
    expect(await query('SELECT id FROM "Änderungs log"')).toHaveLength(8);
  });

  it('keys embedded entities by their path, and skips virtual columns', async () => {
    class Geo {
      @Column('int', { nullable: true }) lat: number;
    }
    class Address {
      @Column('varchar', { nullable: true }) city: string;
      @Column('varchar', { nullable: true }) doorPassword: string;
      @Column(() => Geo) geo: Geo;
    }
    @Entity()
    @Audited({ ignore: ['billing'] })
    class Customer {
      @PrimaryColumn('int') id: number;
      @Column(() => Address) home: Address;
      @Column(() => Address) billing: Address;
      @VirtualColumn('int', { query: () => 'SELECT 1' }) computed: number;
    }
    const { manager, entries } = await startApp(kind, { entities: [Customer] });
    await manager.insert(Customer, { id: 1, home: { city: 'A' } });
    await manager.update(Customer, 1, {
      home: { city: 'B', doorPassword: 'x', geo: { lat: 5 } },
      billing: { city: 'C' },
    });
    expect((await entries())[1].changes).toEqual({
      'home.city': { from: 'A', to: 'B' },
      'home.doorPassword': { redacted: true },
      'home.geo.lat': { from: null, to: 5 },
    });
  });

  it('audits each table of an audited base class, and adds up what to hide', async () => {
    @Audited({ name: 'Base', redact: ['note'] })
    abstract class Base {
      @PrimaryGeneratedColumn() id: number;
      @Column('varchar') note: string;
    }
    @Entity()
    class Photo extends Base {}
    @Entity()
    @Audited({ name: 'Film', redact: ['codec'] })
    class Video extends Base {
      @Column('varchar') codec: string;
    }
    const { manager, entries } = await startApp(kind, { entities: [Photo, Video] });
    await manager.insert(Photo, { note: 'a' });
    await manager.insert(Video, { note: 'b', codec: 'c' });
    expect(await entries()).toMatchObject([
      { type: 'Photo', changes: { note: { redacted: true } } },
      { type: 'Film', changes: { note: { redacted: true }, codec: { redacted: true } } },
    ]);
  });

  it('types the rows of one table by their class', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    @Audited({ ignore: ['size'] })
    class Content {
      @PrimaryGeneratedColumn() id: number;
      @Column('varchar') title: string;
    }
    @ChildEntity()
    class Picture extends Content {
      @Column('int') size: number;
    }
    @ChildEntity('poll')
    class Question extends Content {
      @Column('int') answers: number;
    }
    const { audit, manager, entries, query } = await startApp(kind, {
      entities: [Content, Picture, Question],
    });
    await manager.save(manager.create(Picture, { title: 'a', size: 1 }));
    await manager.save(manager.create(Question, { title: 'b', answers: 2 }));
    await manager.save(manager.create(Content, { title: 'c' }));
    await query(`UPDATE content SET title = 'd' WHERE id = 2`);
    await query(`UPDATE content SET kind = 'poll' WHERE id = 1`);
    const all = await entries();
    expect(headlines(all)).toEqual([
      'create Picture 1',
      'create Question 2',
      'create Content 3',
      'update Question 2',
      'delete Picture 1',
      'create Question 1',
    ]);
    expect(all.slice(0, 2).map(({ changes }) => Object.keys(changes).sort())).toEqual([
      ['id', 'title'],
      ['answers', 'id', 'title'],
    ]);
    expect(headlines((await audit.history(Content, 1)).items)).toEqual([
      'create Question 1',
      'delete Picture 1',
      'create Picture 1',
    ]);
    expect(headlines((await audit.history(Picture, 2)).items)).toEqual([]);
    expect(await entries({ type: 'content' })).toHaveLength(6);
  });

  it('audits only the marked subclass of a shared table', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Account {
      @PrimaryGeneratedColumn() id: number;
    }
    @ChildEntity()
    @Audited()
    class Staff extends Account {}
    @ChildEntity()
    class Guest extends Account {}
    const { manager, entries } = await startApp(kind, { entities: [Account, Staff, Guest] });
    for (const entity of [new Guest(), new Staff(), new Account()]) await manager.save(entity);
    expect(headlines(await entries({ type: Account }))).toEqual(['create Staff 2']);
  });

  it('audits a table of 200 columns', async () => {
    const names = Array.from({ length: 199 }, (_, n) => `c${n}`);
    const each = (value: (n: number) => unknown) =>
      Object.fromEntries(names.map((name, n) => [name, value(n)]));
    const Wide = schema('Wide', { id, ...each((n) => ({ type: n % 2 ? 'int' : 'text' })) });
    const { manager, entries } = await startApp(kind, auditing([Wide], { ignore: ['id'] }));
    const value = (n: number, offset: number) => (n % 2 ? n + offset : `t${n + offset}`);
    await manager.insert(Wide, { id: 1, ...each((n) => value(n, 0)) });
    await manager.update(
      Wide,
      1,
      each((n) => value(n, 1)),
    );
    await manager.delete(Wide, 1);
    expect((await entries()).map(({ changes }) => changes)).toEqual([
      each((n) => ({ from: null, to: value(n, 0) })),
      each((n) => ({ from: value(n, 0), to: value(n, 1) })),
      each((n) => ({ from: value(n, 1), to: null })),
    ]);
  });

  it.each(['forRoot', 'forRootAsync'])(
    'audits several data sources and pages through them as one (%s)',
    async (method) => {
      const [Note, Invoice] = [schema('Note', { id }), schema('Invoice', { id })];
      const other = await freshDatabase('sqlite');
      const options = { dataSource: ['default', 'billing'] };
      const { app, audit, manager, entries } = await startApp(kind, {
        entities: [Note],
        auditModule:
          method === 'forRoot'
            ? AuditModule.forRoot(options)
            : AuditModule.forRootAsync({ useFactory: async () => options }),
        imports: [
          TypeOrmModule.forRoot({
            ...other.options,
            name: 'billing',
            entities: [Invoice],
            synchronize: true,
          }),
          AuditModule.forFeature([Note, Invoice]),
        ],
      });
      const billing = app.get(getDataSourceToken('billing')).manager;
      const written = [];
      for (const n of [1, 2, 3, 4, 5]) {
        await audit.as('ann', () =>
          n % 2 ? manager.insert(Note, { id: n }) : billing.insert(Invoice, { id: n }),
        );
        written.push(`create ${n % 2 ? 'Note' : 'Invoice'} ${n}`);
        await new Promise((resolve) => setTimeout(resolve, 3));
      }
      const paged = [];
      let cursor;
      do {
        const page = await audit.find({ actor: 'ann', limit: 2, cursor });
        paged.push(...headlines(page.items));
        cursor = page.next;
      } while (cursor);
      expect(paged).toEqual(written.toReversed());
      expect(headlines(await entries())).toEqual(written);
      expect(headlines((await audit.history(Invoice, 2)).items)).toEqual(['create Invoice 2']);
      expect(headlines(await entries({ manager: billing }))).toEqual([
        'create Invoice 2',
        'create Invoice 4',
      ]);
    },
  );

  it('lists an entry once when two data sources share a database', async () => {
    const [Note, Flag] = [schema('Note', { id }), schema('Flag', { id, on: { type: Boolean } })];
    const database = await freshDatabase(kind);
    await database.outside(
      'CREATE TABLE note (id int PRIMARY KEY)',
      'CREATE TABLE flag (id int PRIMARY KEY, "on" boolean)',
    );
    const { entries, query } = await startApp(database, {
      entities: [Note],
      orm: { synchronize: false },
      options: { dataSource: ['default', 'second'] },
      imports: [
        TypeOrmModule.forRoot({ ...database.options, name: 'second', entities: [Flag] }),
        AuditModule.forFeature([Note, Flag]),
      ],
    });
    await query('INSERT INTO flag VALUES (1, TRUE)');
    expect(await entries()).toMatchObject([{ type: 'Flag', changes: { on: { to: true } } }]);
  });
});
