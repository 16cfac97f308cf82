import { Audited } from 'nestjs-audit-trail';
import {
  ChildEntity,
  Column,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { decoratedClass, entityClass } from '../../support/classes.js';
import { describeOn, describeOnEach, freshDatabase } from '../../support/databases.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { dumpTables } from '../../support/tables.js';

const optional = (type: 'int' | 'varchar') => Column(type, { nullable: true });

describeOnEach('classes that share a table', (kind) => {
  it("have a change of class undone in place, and a write to a sibling's column too", async () => {
    const Trick = entityClass('Trick', { id: PrimaryColumn('int') });
    const Pet = entityClass(
      'Pet',
      {
        id: PrimaryColumn('int'),
        species: Column('varchar'),
        chip: Column('varchar'),
        tricks: [ManyToMany(() => Trick), JoinTable()],
      },
      TableInheritance({ column: { type: 'varchar', name: 'species' } }),
      Audited({ ignore: ['chip'], relations: false }),
    );
    const ofCats = { lives: optional('int'), hideout: optional('varchar') };
    const Cat = decoratedClass('Cat', ofCats, [ChildEntity(), Audited({ redact: ['hideout'] })], Pet);
    const Dog = decoratedClass('Dog', { barks: optional('int') }, [ChildEntity()], Pet);
    const owner = ManyToOne(() => Pet, { onDelete: 'CASCADE' });
    const Toy = entityClass('Toy', { id: PrimaryColumn('int'), owner }, Audited());
    const { audit, manager, dataSource, query } = await startApp(kind, {
      entities: [Trick, Pet, Cat, Dog, Toy],
    });
    const tricks = [await manager.save(Trick, { id: 1 })];
    await manager.save(manager.create(Cat, { id: 1, chip: 'c', lives: 9, hideout: 'hush', tricks }));
    await manager.save(manager.create(Dog, { id: 2, chip: 'd', barks: 1 }));
    await manager.save(Toy, { id: 1, owner: { id: 1 } });
    const before = await dumpTables(dataSource);

    for (const [requestId, values, skipped] of [
      ['as a dog', { species: 'Dog', barks: 3 }, ['hideout', 'chip']],
      ['as a pet', { species: 'Pet' }, ['hideout', 'chip']],
      ['astray', { barks: 7 }, []],
    ] as const) {
      await audit.with({ requestId }, () => manager.update(Pet, 1, values));
      const result = await audit.undo(requestId);
      expect(await dumpTables(dataSource), requestId).toEqual(before);
      expect(result.skipped.map(({ field }) => field)).toEqual(skipped);
    }
    expect(await audit.at(Cat, 1, { version: 1 })).not.toHaveProperty('barks');
    expect(JSON.stringify(await query('SELECT changes FROM audit_entry'))).not.toContain('hush');
    expect((await audit.status()).ok).toBe(true);
  });
});

describeOn('sqlite', 'a column that no entity maps', (kind) => {
  it('is listed as skipped when its row comes back, unless it is generated', async () => {
    const Film = schema('Film', { id, title: text }, { synchronize: false });
    const database = await freshDatabase(kind);
    await database.outside(
      'CREATE TABLE film (id integer PRIMARY KEY, title varchar, legacy int, shout AS (upper(title)))',
      `INSERT INTO film VALUES (1, 'sea', 4)`,
    );
    const { audit, manager } = await startApp(database, auditing([Film]));
    await audit.with({ requestId: 'delete' }, () => manager.delete(Film, 1));
    expect((await audit.undo('delete')).skipped).toEqual([{ type: 'Film', recordId: '1', field: 'legacy' }]);
  });
});
