import { Audited } from 'nestjs-audit-trail';
import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { instant } from '../support/clock.js';
import { describeOnEach, onOlderTypeOrm } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

const Note = schema('Note', { id, a: text, b: text });

describeOnEach('the edges of the past', (kind) => {
  // On SQLite, TypeORM 0.3 does not wait for a subscriber's beforeQuery.
  it.skipIf(onOlderTypeOrm && kind === 'sqlite')(
    'is right or refuses, whichever of its statements a prune comes before',
    async () => {
      const { audit, manager, dataSource, database } = await startApp(kind, auditing([Note]));
      const pruner = await startApp(database, auditing([Note]));
      let statementsUntilPrune = Infinity;
      dataSource.subscribers.push({
        async beforeQuery() {
          if (--statementsUntilPrune === 0) await pruner.audit.prune({ maxEntries: 1 });
        },
      });

      // Note n is pruned before the read's nth statement, until a read ends sooner than that.
      const answers = [];
      do {
        const id = answers.length + 1;
        statementsUntilPrune = Infinity;
        await audit.without(() => manager.insert(Note, { id, a: 'old', b: 'old' }));
        for (const update of [{ a: 'then' }, { b: 'today' }, { a: 'today' }])
          await manager.update(Note, id, update);
        statementsUntilPrune = id;
        answers.push(
          await audit.at(Note, id, { version: 1 }).then(
            ({ a, b }) => `${a} ${b}`,
            ({ code }) => code,
          ),
        );
      } while (statementsUntilPrune <= 0);
      expect(new Set(answers)).toEqual(new Set(['PAST_UNKNOWN', 'then old']));
    },
  );

  it('knows the state from the very time of the last pruned entry', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: 'then' });
    await instant();
    await manager.update(Note, 1, { a: 'today' });
    const [{ at }] = await entries();
    await audit.prune({ maxEntries: 1 });
    expect(await audit.at(Note, 1, { time: at })).toMatchObject({ a: 'then' });
    await expect(audit.at(Note, 1, { time: new Date(at.getTime() - 1) })).rejects.toMatchObject({
      code: 'PAST_UNKNOWN',
    });
  });

  it('takes a date without a time for the end of that day', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: 'x' });
    const [{ at }] = await entries();
    expect(await audit.at(Note, 1, { time: at.toISOString().slice(0, 10) })).toMatchObject({ a: 'x' });
  });

  it("takes neither a value nor the blame from another life of the record's id", async () => {
    const { audit, manager } = await startApp(kind, auditing([Note]));
    await audit.without(() => manager.insert(Note, { id: 1, a: 'first life' }));
    await manager.update(Note, 1, { a: null });
    await manager.delete(Note, 1);
    await manager.insert(Note, { id: 1, b: 'second life' });
    expect(await audit.at(Note, 1, { version: 1 })).toEqual({ id: 1, a: null, b: null });
    expect(await audit.blame(Note, 1)).toMatchObject({ a: null, b: { version: 3 } });
  });

  it('gives the subclass that had the id at that time', async () => {
    @Entity()
    @Audited()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Pet {
      @PrimaryColumn('int') id: number;
    }
    @ChildEntity()
    class Cat extends Pet {}
    @ChildEntity()
    class Dog extends Pet {}
    const { audit, manager } = await startApp(kind, { entities: [Pet, Cat, Dog] });
    await manager.insert(Cat, { id: 1 });
    const time = await instant();
    await manager.delete(Cat, 1);
    await manager.insert(Dog, { id: 1 });
    expect(await audit.at(Pet, 1, { time })).toBeInstanceOf(Cat);
    expect(await audit.at(Pet, 1, { time: await instant() })).toBeInstanceOf(Dog);
  });

  it('loads the relations of a version without the later entries of the same statement', async () => {
    @Entity()
    @Audited()
    class Part {
      @PrimaryColumn('int') id: number;
      @Column('varchar') name: string;
      @Column('int', { nullable: true }) wholeId: number;
      @ManyToOne(() => Part, (part) => part.parts) whole: Part;
      @OneToMany(() => Part, (part) => part.whole) parts: Part[];
    }
    const { audit, manager, query, entries } = await startApp(kind, { entities: [Part] });
    await manager.insert(Part, { id: 1, name: 'old' });
    await manager.insert(Part, { id: 2, name: 'old', wholeId: 1 });
    await query(`UPDATE part SET name = 'new', "wholeId" = NULL`);
    expect((await entries({ action: 'update' })).map(({ recordId }) => recordId)).toEqual(['1', '2']);
    expect(await audit.at(Part, 1, { version: 2, relations: ['parts'] })).toMatchObject({
      name: 'new',
      parts: [{ id: 2, name: 'old' }],
    });
  });
});
