import { TypeOrmModule } from '@nestjs/typeorm';
import { Audited, AuditModule, installAuditTriggers } from 'nestjs-audit-trail';
import {
  ChildEntity,
  Column,
  DataSource,
  Entity,
  EntitySchema,
  JoinTable,
  ManyToMany,
  PrimaryColumn,
  TableInheritance,
  Tree,
  TreeParent,
} from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnSource, freshSource } from '../support/capture.js';
import { describeOn, describeOnEach, freshDatabase, viaLog } from '../support/databases.js';
import { id, schema, text } from '../support/schema.js';

const all = (except?: unknown) => ({ entities: { all: true, except } }) as object;
const plain = (name: string, more: object = {}) => schema(name, { id, title: text }, more);
const toMany = (target: string, more: object) => ({ type: 'many-to-many', target, ...more });
const club = () => [
  plain('Member', {
    relations: { roles: toMany('Role', { inverseSide: 'members', joinTable: { name: 'grants' } }) },
  }),
  plain('Role', { relations: { members: toMany('Member', { inverseSide: 'roles' }) } }),
];

/** Links a member to a role, and names the records and relations that have recorded it. */
async function link({ manager, entries }: Awaited<ReturnType<typeof startApp>>) {
  await manager.insert('Role', { id: 2 });
  await manager.save('Member', { id: 1, roles: [{ id: 2 }] });
  const updates = await entries({ action: 'update' });
  return updates.map(({ type, changes }) => `${type}.${Object.keys(changes).join()}`).sort();
}

describeOnEach('auditing all entities', (kind) => {
  it('records every entity, each class of a shared table and each link once, with no warning', async () => {
    @Entity('folder')
    @Tree('closure-table')
    class Folder {
      @PrimaryColumn('int') id: number;
      @TreeParent() parent: Folder;
    }
    @Entity('file')
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class File {
      @PrimaryColumn('int') id: number;
    }
    @ChildEntity()
    class Photo extends File {
      @ManyToMany(() => Folder) @JoinTable() albums: Folder[];
    }
    const app = await startApp(kind, {
      entities: [...club(), Folder, File, Photo, plain('Job')],
      options: all(['Job']),
    });
    await app.manager.insert('Job', { id: 1 });
    const folder = await app.manager.save(app.manager.create(Folder, { id: 3 }));
    await app.manager.save(app.manager.create(Photo, { id: 4, albums: [folder] }));
    expect(await link(app)).toEqual(['Member.roles', 'Photo.albums']);
    expect(headlines(await app.entries({ action: 'create' }))).toEqual([
      'create Folder 3',
      'create Photo 4',
      'create Role 2',
      'create Member 1',
    ]);
    expect(await app.audit.status()).toMatchObject({ ok: true, warnings: [] });
  });

  it('skips with a warning what cannot be audited, and records the rest', async () => {
    const database = await freshDatabase(kind);
    await database.outside('CREATE VIEW "shown" AS SELECT 1 AS "id"');
    const entities = [
      plain('Note'),
      plain('Export'),
      plain('Absent', { synchronize: false }),
      schema('Shown', { id }, { synchronize: false }),
      schema('Reset', { token: { type: 'varchar', primary: true } }),
      schema('Brief', { id }, { tableName: 'note', synchronize: false }),
      plain('L'.repeat(300), { tableName: 'long_name' }),
      new EntitySchema({ name: 'Sum', type: 'view', expression: 'SELECT 1 AS id', columns: { id } }),
      schema('Entry', { id }, { tableName: 'audit_entry', synchronize: false }),
    ];
    const { manager, entries, audit } = await startApp(database, { entities, options: all() });
    await manager.insert('Note', { id: 1 });
    await manager.insert('Reset', { token: 'secret' });
    expect(headlines(await entries())).toEqual(['create Note 1']);
    const { ok, warnings } = await audit.status();
    expect(ok).toBe(true);
    const named = ({ message }) =>
      message
        .match(/\b(Absent|Brief|Export|LLL|Reset|Shown|Sum|Entry)/g)
        .sort()
        .join();
    expect(warnings.map((warning) => `${warning.code} ${named(warning)}`).sort()).toEqual([
      ...['Brief', 'Export', 'LLL', 'Reset', 'Sum'].map((name) => `ENTITY_SKIPPED ${name}`),
      'TABLE_SKIPPED Absent,Shown',
    ]);
  });
});

describeOn('mariadb', 'auditing all entities on another engine', (kind) => {
  it.skipIf(viaLog)('skips the table and its links', async () => {
    const entities = [
      plain('Old', {
        relations: { notes: toMany('Note', { joinTable: true, createForeignKeyConstraints: false }) },
      }),
      plain('Note'),
    ];
    const database = await freshDatabase(kind);
    await database.outside('CREATE TABLE "old" ("id" int PRIMARY KEY, "title" varchar(255)) ENGINE = MyISAM');
    const { manager, entries, warnings } = await startApp(database, { entities, options: all() });
    await manager.insert('Note', { id: 1 });
    await manager.save('Old', { id: 1, notes: [{ id: 1 }] });
    expect(headlines(await entries())).toEqual(['create Note 1']);
    expect(warnings).toEqual([expect.stringMatching(/Old: the table's engine.*InnoDB.*TABLE_SKIPPED/)]);
  });
});

describe.skipIf(viaLog)('the choice of entities and links', () => {
  it.each([
    ['the other side where the owner is excepted', all(['Member']), {}, ['Role.members']],
    ['a link to an excepted entity', all(['Role']), {}, ['Member.roles']],
    ['no join table that is excepted', all(['grants']), {}, []],
    ['only the side that names the relation', all(), { Role: { relations: ['members'] } }, ['Role.members']],
    ['the links of a marked entity', all(), { Member: { name: 'Person' } }, ['Person.roles']],
    ['no link that an entity ignores', all(), { Member: { ignore: ['roles'] } }, []],
    ['no link that the module ignores', { ...all(), ignore: ['roles'] }, {}, []],
    ['the links of one entity with relations: true', {}, { Role: { relations: true } }, ['Role.members']],
    [
      'both sides where both ask',
      all(),
      { Member: { relations: true }, Role: { relations: true } },
      ['Member.roles', 'Role.members'],
    ],
  ])('records %s', async (_what, options, marks, expected) => {
    const features = Object.entries(marks).map(([entity, own]) => ({ entity, ...(own as object) }));
    const imports = [AuditModule.forFeature(features)];
    expect(await link(await startApp('sqlite', { entities: club(), options, imports }))).toEqual(expected);
  });

  @Audited()
  class Base {
    @PrimaryColumn('int') id: number;
  }
  @Entity('job')
  class Job extends Base {
    @Column('varchar', { nullable: true }) state: string;
  }

  it.each([
    ['a class', [Job]],
    ['a base class', [Base]],
    ['a name', ['Job']],
    ["a table's name", ['job']],
    ['a function', ({ tableName }) => tableName === 'job'],
  ])('leaves out what %s excepts, although its base class is marked', async (_what, except) => {
    const { manager, entries } = await startApp('sqlite', {
      entities: [Job, plain('Note')],
      options: all(except),
    });
    await manager.insert(Job, { id: 1 });
    await manager.insert('Note', { id: 1 });
    expect(headlines(await entries())).toEqual(['create Note 1']);
  });

  it('keeps auditing a marked entity that is excepted, and says so', async () => {
    const { manager, entries, warnings } = await startApp('sqlite', {
      entities: [Job],
      options: all([Job]),
      imports: [AuditModule.forFeature([Job])],
    });
    await manager.insert(Job, { id: 1 });
    expect(headlines(await entries())).toEqual(['create Job 1']);
    expect(warnings).toEqual([expect.stringContaining('EXCEPTION_OVERRULED')]);
  });

  it.each([
    [all(['Nite']), /names 'Nite'.*Did you mean "Note"/],
    [all([undefined]), /circular import/],
    [all(async () => false), /not a promise/],
    [{ entities: { except: [] } }, /needs "all: true"/],
  ])('refuses %o before it installs anything', async (options, message) => {
    const database = await freshDatabase('sqlite');
    await expect(startApp(database, { entities: [plain('Note')], options })).rejects.toThrow(message);
    expect(await database.outside(`SELECT name FROM sqlite_master WHERE type = 'trigger'`)).toEqual([]);
  });

  it('still refuses a marked entity that has no table', async () => {
    const entities = [plain('Absent', { synchronize: false })];
    const imports = [AuditModule.forFeature(entities)];
    await expect(startApp('sqlite', { entities, imports, options: all() })).rejects.toMatchObject({
      code: 'MISSING_TABLE',
    });
  });

  it('skips an entity whose name an entity of another data source has', async () => {
    @Entity('note')
    class Note {
      @PrimaryColumn('int') id: number;
    }
    const { options } = await freshDatabase('sqlite');
    const other = TypeOrmModule.forRoot({ ...options, name: 'other', entities: [Note], synchronize: true });
    const { manager, entries, warnings } = await startApp('sqlite', {
      entities: [plain('Note'), plain('Memo')],
      imports: [other],
      options: { ...all(), dataSource: ['default', 'other'] },
    });
    await manager.insert('Note', { id: 1 });
    await manager.insert('Memo', { id: 2 });
    expect(headlines(await entries())).toEqual(['create Memo 2']);
    expect(warnings).toEqual([expect.stringMatching(/Note: .* have the same name/)]);
  });

  it('leaves a name to the entity that is marked with it', async () => {
    const { manager, entries, warnings } = await startApp('sqlite', {
      entities: [plain('Note'), plain('Memo')],
      imports: [AuditModule.forFeature([{ entity: 'Memo', name: 'Note' }])],
      options: all(),
    });
    await manager.insert('Note', { id: 1 });
    await manager.insert('Memo', { id: 2 });
    expect(headlines(await entries())).toEqual(['create Note 2']);
    expect(warnings).toEqual([expect.stringMatching(/"note" and "memo" have the same name/)]);
  });

  it('audits a skipped table once it is there, and withdraws the warning', async () => {
    const { audit, dataSource, manager, entries } = await startApp('sqlite', {
      entities: [plain('Note')],
      orm: { synchronize: false },
      options: all(),
    });
    expect((await audit.status()).warnings).toMatchObject([{ code: 'TABLE_SKIPPED' }]);
    await dataSource.synchronize();
    await manager.insert('Note', { id: 1 });
    expect(headlines(await entries())).toEqual(['create Note 1']);
    expect((await audit.status()).warnings).toEqual([]);
  });

  it('installs the same triggers from a migration as the application verifies', async () => {
    const [database, options] = [await freshDatabase('sqlite'), all(['Job'])];
    const entities = [...club(), plain('Job')];
    const own = await new DataSource({ ...database.options, entities, synchronize: true }).initialize();
    onTestFinished(() => own.destroy());
    await expect(installAuditTriggers(own.createQueryRunner(), all(['Jab']))).rejects.toThrow(/'Jab'/);
    await installAuditTriggers(own.createQueryRunner(), options);
    const app = await startApp(database, { entities, options: { ...options, schema: 'verify' } });
    expect(await link(app)).toEqual(['Member.roles']);
    expect(app.warnings).toEqual([]);
  });
});

describeOnSource('postgres', 'the choice of entities in log mode', () => {
  it('is the same for the follower, which takes a missing table for no problem', async () => {
    const app = await startApp(await freshSource('postgres'), {
      entities: [...club(), plain('Job'), plain('Absent', { synchronize: false })],
      options: all(['Job']),
      store: await freshDatabase('sqlite'),
    });
    await app.manager.insert('Job', { id: 1 });
    expect(await link(app)).toEqual(['Member.roles']);
    expect(headlines(await app.entries({ action: 'create' }))).toEqual(['create Role 2', 'create Member 1']);
    expect(await app.audit.status()).toMatchObject({ ok: true, warnings: [{ code: 'TABLE_SKIPPED' }] });
  });
});
