import { AuditModule, type RevertResult } from 'nestjs-audit-trail';
import { ChildEntity, Entity, JoinTable, ManyToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, lacksCascades } from '../../support/databases.js';
import { Book, library, Shelf, Tag } from '../../support/library.js';
import { id, integer, schema } from '../../support/schema.js';

const listed = ({ skipped }: RevertResult) =>
  skipped.map(({ type, recordId, field }) => [type, recordId, field].join(' ').trim()).sort();

const childOf = (name: string, target: string, onDelete: string, inverseSide?: string, relations = {}) =>
  schema(
    name,
    { id, parentId: integer },
    { relations: { parent: { type: 'many-to-one', target, onDelete, inverseSide }, ...relations } },
  );
const children = (target: string, more = {}) => ({
  type: 'one-to-many',
  target,
  inverseSide: 'parent',
  ...more,
});

const Channel = schema('Channel', { id });
const Role = schema(
  'Role',
  { id },
  {
    relations: {
      channels: { type: 'many-to-many', target: 'Channel', joinTable: { name: 'seen' } },
      notes: children('Note'),
      drafts: children('Draft', { cascade: ['remove'] }),
    },
  },
);
const Note = childOf('Note', 'Role', 'CASCADE', 'notes', { likes: children('Thumb') });
const Thumb = childOf('Thumb', 'Note', 'SET NULL', 'likes');
const Draft = childOf('Draft', 'Role', 'NO ACTION', 'drafts');
const Hold = childOf('Hold', 'Role', 'RESTRICT');
const Team = schema('Team', { id });
const ofTeam = {
  Whole: [childOf('Whole', 'Team', 'CASCADE'), {}],
  Loose: [childOf('Loose', 'Team', 'SET NULL'), {}],
  Undying: [childOf('Undying', 'Team', 'CASCADE'), { on: ['create', 'update'] }],
  Picked: [childOf('Picked', 'Team', 'CASCADE'), { if: { id: 1 } }],
  Spared: [childOf('Spared', 'Team', 'SET NULL'), { unless: { id: 1 } }],
  Blind: [childOf('Blind', 'Team', 'SET NULL'), { ignore: ['parentId'] }],
} as const;
const Crumb = childOf('Crumb', 'Whole', 'CASCADE');

describeOnEach('what a delete took along', (kind) => {
  it('is listed where it left no entries, from either side, at any depth and in a dry run', async () => {
    const { audit, manager, query, entries } = await startApp(kind, {
      entities: [
        Channel,
        Role,
        Note,
        Thumb,
        Draft,
        Hold,
        Team,
        Crumb,
        ...Object.values(ofTeam).map(([one]) => one),
      ],
      imports: [
        AuditModule.forFeature([
          ...[Channel, Role, Team],
          ...Object.values(ofTeam).map(([entity, options]) => ({ entity, ...options })),
        ]),
      ],
    });
    await query(
      'CREATE TABLE stray (id int PRIMARY KEY, note int, FOREIGN KEY (note) REFERENCES note (id) ON DELETE CASCADE)',
    );
    for (const entity of [Channel, Role, Team]) await manager.insert(entity, [{ id: 1 }, { id: 2 }]);
    const remove = (entity, key: number) =>
      audit.with({ requestId: `${entity.options.name} ${key}` }, () => manager.delete(entity, key));

    await remove(Role, 1);
    const ofRole = ['channels', 'drafts', 'notes', 'notes.likes', 'stray'].map((field) => `Role 1 ${field}`);
    const [deleted] = await entries({ type: Role, action: 'delete' });
    expect(listed(await audit.revert(deleted, { dryRun: true }))).toEqual(ofRole);
    expect(listed(await audit.revertTo(Role, 1, 1, { dryRun: true }))).toEqual(ofRole);
    expect(listed(await audit.undo('Role 1'))).toEqual(ofRole);

    await remove(Channel, 1);
    expect((await audit.undo('Channel 1')).skipped).toEqual([
      { type: 'Channel', recordId: '1', field: 'seen', table: 'seen' },
    ]);

    await manager.insert('Whole', { id: 5, parentId: 1 });
    for (const key of [1, 2]) await remove(Team, key);
    const unseen = lacksCascades(kind) ? ['crumb', 'loose', 'whole'] : [];
    const ofTeamNumber = (key: number) =>
      ['blind', 'picked', 'spared', 'undying', ...unseen].sort().map((table) => `Team ${key} ${table}`);
    expect(listed(await audit.undo('Team 2'))).toEqual(ofTeamNumber(2));
    expect(listed(await audit.undo('Team 1'))).toEqual([
      ...ofTeamNumber(1),
      ...(unseen.length ? [] : ['Whole 5 crumb']),
    ]);

    await audit.with({ requestId: 'brief' }, async () => {
      await manager.insert(Role, { id: 3 });
      await manager.delete(Role, 3);
      await manager.update(Role, 2, { id: 4 });
    });
    expect((await audit.undo('brief')).skipped).toEqual([]);
  });

  it.skipIf(lacksCascades(kind))(
    'is listed by record where a revert of that one delete leaves it',
    async () => {
      const { audit, manager, entries } = await startApp(kind, library);
      await manager.insert(
        Tag,
        [1, 2, 3].map((id) => ({ id, label: 'a' })),
      );
      await manager.insert(
        Shelf,
        [1, 2, 3].map((id) => ({ id, name: `shelf ${id}` })),
      );
      await manager.save(Book, { id: 1, shelfId: 1, tags: [{ id: 1 }] });
      await manager.save(Book, { id: 2, shelfId: 2, sequelId: 1, tags: [{ id: 1 }, { id: 2 }] });
      const revertDelete = async (type, id: number, dryRun = false) =>
        listed(await audit.revert((await entries({ type, id, action: 'delete' })).at(-1), { dryRun }));

      await audit.with({ requestId: 'tidy' }, () => manager.delete(Shelf, [1, 3]));
      expect(await revertDelete(Shelf, 3, true)).toEqual([]);
      expect(await revertDelete(Shelf, 1, true)).toEqual(['Book 1', 'Book 2 sequelId']);
      expect(listed(await audit.revertTo(Shelf, 1, 1, { dryRun: true }))).toEqual([
        'Book 1',
        'Book 2 sequelId',
      ]);
      expect((await audit.undo('tidy')).skipped).toEqual([]);

      // These deletes have no request id.
      await manager.delete(Tag, [2, 3]);
      expect([await revertDelete(Tag, 2), await revertDelete(Tag, 3)]).toEqual([['Book 2 tags'], []]);
      await manager.delete(Shelf, 2);
      expect(await revertDelete(Shelf, 2)).toEqual(['Book 2']);
      expect(await revertDelete(Book, 2, true)).toEqual(['Book 2 tags']);
      const [{ version }] = (await entries({ type: Book, id: 2 }))
        .filter(({ changes }) => changes.tags?.added?.length)
        .slice(-1);
      await manager.delete(Book, 1);
      await manager.insert(Book, { id: 1 });
      expect(listed(await audit.revertTo(Book, 2, version))).toEqual([]);
    },
  );
});

describeOn('sqlite', 'what a delete took along', (kind) => {
  it('includes the children that were not audited yet', async () => {
    const [Whole] = ofTeam.Whole;
    const start = (where, audited) =>
      startApp(where, { entities: [Team, Whole], imports: [AuditModule.forFeature(audited)] });
    const first = await start(kind, [Team]);
    await first.manager.insert(Team, { id: 1 });
    await first.audit.with({ requestId: 'early' }, () => first.manager.delete(Team, 1));
    await first.close();
    const { audit } = await start(first.database, [Team, Whole]);
    expect(listed(await audit.undo('early'))).toEqual(['Team 1 whole']);
  });

  it('leaves out the relations of another class in the same table', async () => {
    @Entity()
    class Toy {
      @PrimaryColumn('int') id: number;
    }
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Pet {
      @PrimaryColumn('int') id: number;
    }
    @ChildEntity()
    class Cat extends Pet {}
    @ChildEntity()
    class Dog extends Pet {
      @ManyToMany(() => Toy) @JoinTable() toys: Toy[];
    }
    const { audit, manager } = await startApp(kind, {
      entities: [Toy, Pet, Cat, Dog],
      imports: [AuditModule.forFeature([Pet])],
    });
    await manager.insert(Cat, { id: 1 });
    await manager.insert(Dog, { id: 2 });
    await audit.with({ requestId: 'all' }, () => manager.delete(Pet, [1, 2]));
    expect(listed(await audit.undo('all'))).toEqual(['Dog 2 toys']);
  });
});
