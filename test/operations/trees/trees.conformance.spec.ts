import { randomUUID } from 'node:crypto';
import { Audited } from 'nestjs-audit-trail';
import {
  ChildEntity,
  Column,
  DataSource,
  JoinColumn,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  TreeLevelColumn,
  TreeParent,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../../support/app.js';
import { decoratedClass } from '../../support/classes.js';
import { describeOnEach, freshDatabase, lacksCascades } from '../../support/databases.js';
import { dumpTables } from '../../support/tables.js';
import { KINDS, PLANTED, treeClass, treeIn } from './forest.js';

const classesOf = (variant?: Parameters<typeof treeClass>[2]) =>
  KINDS.map((kind) => treeClass(kind.replace(/-.*/, 'Node'), kind, variant));
const everything = (entities: unknown[]) => ({ entities, options: { entities: { all: true } } });

/** Where cascades leave no entries, a row that comes back has its children listed, whether it had any or not. */
const lostOn = ({ database }: TestApp, skipped: { field?: string }[]) =>
  skipped.filter(({ field }) => field !== 'children' || !lacksCascades(database.kind));

/** Undoes the write, first as a dry run, and expects every table to be as it was. */
async function expectExactUndo(app: TestApp, write: () => Promise<unknown>) {
  const dump = () => dumpTables(app.dataSource);
  const [before, requestId] = [await dump(), randomUUID()];
  await app.audit.with({ requestId }, write);
  const after = await dump();
  const preview = await app.audit.undo(requestId, { dryRun: true });
  expect(await dump()).toEqual(after);
  const { records, skipped } = await app.audit.undo(requestId);
  expect(await dump(), String(write)).toEqual(before);
  expect([records, lostOn(app, skipped)]).toEqual([preview.records, []]);
}

const refusal = (cause: string, message: RegExp) => ({
  code: 'REVERT_CONFLICT',
  conflicts: [{ cause, message: expect.stringMatching(message) }],
});

describeOnEach('reverts in a tree', (kind) => {
  it(
    'leave every table as it was before a create, a move, a delete or a soft delete',
    { timeout: 180_000 },
    async () => {
      const types = classesOf();
      const app = await startApp(kind, everything(types));
      for (const type of types) {
        const { plant, add, move, remove, node, nodes, shape } = treeIn(app, type);
        await plant();
        await expectExactUndo(app, () => add('new', 'a1').then(() => add('newer', 'new')));
        await expectExactUndo(app, () => move('a1', 'b1'));
        await expectExactUndo(app, () => move('b', 'a2').then(() => move('a1', 'c')));
        await expectExactUndo(app, () => remove('a2'));
        await expectExactUndo(app, async () => nodes.softRemove(await node('a')));
        if (!lacksCascades(kind)) await expectExactUndo(app, () => remove('a'));
        if (!lacksCascades(kind)) await expectExactUndo(app, () => nodes.delete({ name: 'root' }));
        expect(await shape()).toBe(PLANTED);
        if (nodes.metadata.treeType === 'nested-set') continue;
        await expectExactUndo(app, () => move('a1', null));
        await add('apart');
        await expectExactUndo(app, () => move('root', 'apart'));
      }
    },
  );

  it('take along what was added or moved since, and find no conflict in that', async () => {
    const types = classesOf();
    const app = await startApp(kind, everything(types));
    for (const type of types) {
      const { plant, add, move, remove, request, shape } = treeIn(app, type);
      await plant();
      const deleted = await request(() => remove('a2'));
      const created = await request(() => add('new', 'a'));
      const moved = await request(() => move('a1', 'b'));
      await add('late', 'a11');
      await remove('b1');
      await move('a', 'c');
      const { records, skipped } = await app.audit.undo(moved);
      expect({ records, skipped }).toMatchObject({ records: [{ action: 'update' }], skipped: [] });
      expect(await shape()).toBe('root(b c(a(a1(a11(late)) new)))');
      await app.audit.undo(deleted);
      const { requestId } = await app.audit.undo(created);
      expect(await shape()).toBe('root(b c(a(a1(a11(late)) a2)))');
      await app.audit.undo(requestId);
      expect(await shape()).toBe('root(b c(a(a1(a11(late)) a2 new)))');
    }
  });

  it('follow a single entry or a version, and skip a derived value that cannot go back alone', async () => {
    const types = classesOf();
    const app = await startApp(kind, everything(types));
    for (const type of types) {
      const { plant, add, move, remove, node, nodes, request, shape } = treeIn(app, type);
      const entryOf = async (requestId: string, filter: object) =>
        (await app.entries({ requestId, ...filter })).at(-1);
      await plant();
      const [a1, a2] = [await node('a1'), await node('a2')];
      const moved = await request(() => move('a1', 'b'));
      if (['materialized-path', 'nested-set'].includes(nodes.metadata.treeType)) {
        const { records, skipped } = await app.audit.revert(
          await entryOf(moved, { id: (await node('a11')).id, type }),
        );
        expect(records).toEqual([]);
        expect(skipped.map(({ field }) => field).join()).toMatch(/^(mpath|nsleft,nsright)$/);
      }
      await app.audit.revert(await entryOf(moved, { field: 'parent' }));
      expect(await shape()).toBe(PLANTED);

      await app.audit.revert(await entryOf(await request(() => remove('a2')), { action: 'delete' }));
      await app.audit.revert(await entryOf(await request(() => add('new', 'a')), { action: 'create' }));
      expect(await shape()).toBe(PLANTED);

      await move('a1', 'c');
      await remove('a2');
      await move('a', 'b1');
      for (const { id } of [a1, a2])
        expect(lostOn(app, (await app.audit.revertTo(type, id, 1)).skipped)).toEqual([]);
      expect(await shape()).toBe('root(b(b1(a(a1(a11) a2))) c)');
    }
  });

  it('refuse a cycle, even with force, and a create that has got children', async () => {
    const types = classesOf();
    const app = await startApp(kind, everything(types));
    for (const type of types) {
      const { plant, add, move, node, request, shape } = treeIn(app, type);
      await plant();
      const moved = await request(() => move('a1', 'b'));
      await move('a', 'a11');
      for (const options of [{ dryRun: true }, { force: true }])
        await expect(app.audit.undo(moved, options)).rejects.toMatchObject(
          refusal('constraint', /own ancestor/),
        );
      const values = { [type.name]: { [(await node('a1')).id]: { parent: await node('c') } } };
      await app.audit.undo(moved, { values });
      expect(await shape()).toBe('root(b(b1) c(a1(a11(a(a2)))))');

      const created = await request(() => add('new', 'b'));
      await add('newer', 'new');
      await expect(app.audit.undo(created)).rejects.toMatchObject(refusal('dependents', /referred to/));
      await app.audit.undo(created, { force: true });
      expect(await shape()).toBe('root(b(b1) c(a1(a11(a(a2)))))');
    }
  });

  it('give orphans their parent back or make them roots, but never a second root of a nested set', async () => {
    const types = classesOf({ onDelete: 'SET NULL' });
    const app = await startApp(kind, everything(types));
    for (const type of types) {
      const { plant, add, move, remove, nodes, request, shape } = treeIn(app, type);
      const planted = await request(() => add('first'));
      const felled = await request(() => remove('first'));
      await plant();
      if (!lacksCascades(kind)) await expectExactUndo(app, () => remove('a'));
      const created = await request(() => add('new', 'c'));
      await move('a1', 'new');
      const undos = [() => app.audit.undo(created, { force: true }), () => app.audit.undo(felled)];
      if (nodes.metadata.treeType === 'nested-set') {
        for (const undo of undos)
          await expect(undo()).rejects.toMatchObject(refusal('constraint', /second root/));
        expect(await shape()).toBe('root(a(a2) b(b1) c(new(a1(a11))))');
        continue;
      }
      for (const undo of undos) await undo();
      expect(await shape()).toBe('a1(a11) first root(a(a2) b(b1) c)');
      await app.audit.undo(planted);
      expect(await shape()).toBe('a1(a11) root(a(a2) b(b1) c)');
    }
  });

  it(
    'work with other names, keys and classes, and where the derived columns are not recorded',
    { timeout: 180_000 },
    async () => {
      const Named = treeClass('Named', 'closure-table', {
        options: {
          closureTableName: 'kin',
          ancestorColumnName: () => 'Older one',
          descendantColumnName: () => 'Younger one',
        },
        properties: { id: PrimaryGeneratedColumn('uuid') },
      });
      const Coded = treeClass('Coded', 'materialized-path', {
        properties: {
          code: Column('varchar', { unique: true }),
          parent: [TreeParent(), JoinColumn({ referencedColumnName: 'code' })],
        },
      });
      const Paired = treeClass('Paired', 'materialized-path', {
        properties: { id: PrimaryColumn('int'), code: PrimaryColumn('varchar') },
      });
      const Mixed = treeClass('Mixed', 'closure-table', {
        decorators: [TableInheritance({ column: { type: 'varchar', name: 'class' } })],
      });
      const Special = decoratedClass('Special', {}, [ChildEntity()], Mixed);
      const decorators = [Audited({ only: ['name', 'parent', 'deletedAt'] })];
      const Path = treeClass('Path', 'materialized-path', {
        properties: { updatedAt: UpdateDateColumn(), revision: VersionColumn() },
        decorators,
      });
      const Nested = treeClass('Nested', 'nested-set', { decorators });
      const types = [Named, Coded, Paired, Mixed, Path, Nested];
      const app = await startApp(kind, everything([...types, Special]));
      for (const type of types) {
        const valuesFor = (name: string) => ({ code: `#${name}`, ...(type === Paired && { id: 7 }) });
        const { plant, add, move, remove, request, shape } = treeIn(app, type, valuesFor);
        await plant();
        await add('last', 'b1', type === Mixed ? Special : type);
        await expectExactUndo(app, () => remove('last'));
        await expectExactUndo(app, () => add('new', 'a1'));
        const moved = await request(() => move('b', 'a2'));
        await add('late', 'last');
        await app.audit.undo(moved);
        expect(await shape()).toBe('root(a(a1(a11) a2) b(b1(last(late))) c)');
      }
    },
  );

  it('keep the closure tables that only a migration can make work: with a composite key, or a level', async () => {
    const Paired = treeClass('Paired', 'closure-table', {
      properties: { id: PrimaryColumn('int'), code: PrimaryColumn('varchar', { length: 20 }) },
    });
    const [Unmeasured, Measured] = ['Unmeasured', 'Measured'].map((name) =>
      treeClass(name, 'closure-table', { properties: { level: TreeLevelColumn() } }),
    );
    const entities = [Paired, Unmeasured, Measured];
    const database = await freshDatabase(kind);
    const migrator = await new DataSource({ ...database.options, entities }).initialize();
    migrator.getMetadata(Paired).closureJunctionTable.foreignKeys = [];
    migrator.getMetadata(Unmeasured).closureJunctionTable.findColumnWithDatabaseName('level').isNullable =
      true;
    await migrator.synchronize().finally(() => migrator.destroy());
    const app = await startApp(database, { ...everything(entities), orm: { synchronize: false } });

    for (const type of [Paired, Unmeasured]) {
      const valuesFor = (name: string) => (type === Paired ? { id: 7, code: name } : { level: name.length });
      const { plant, add, move, nodes } = treeIn(app, type, valuesFor);
      await plant();
      await expectExactUndo(app, () => add('new', 'a1'));
      await expectExactUndo(app, () => move('a1', 'b1'));
      if (type === Unmeasured) await expectExactUndo(app, () => nodes.delete({ name: 'a11' }));
    }

    await app.query(
      `INSERT INTO measured (id, name, level, "parentId") VALUES (1, 'a', 0, NULL), (2, 'b', 1, 1), (3, 'c', 2, 2)`,
    );
    await app.query(
      `INSERT INTO measured_closure (id_ancestor, id_descendant, level)
       VALUES (1, 1, 0), (2, 2, 0), (3, 3, 0), (1, 2, 1), (2, 3, 1), (1, 3, 2)`,
    );
    await expectExactUndo(app, () => app.query('DELETE FROM measured WHERE id = 3'));
  });
});
