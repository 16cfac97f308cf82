import {
  addStamps,
  CreatedBy,
  createTableWithStamps,
  DeletedBy,
  dropStamps,
  UpdatedBy,
} from 'nestjs-audit-trail';
import { DataSource, DeleteDateColumn, Entity, Index, PrimaryColumn } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { describeOnEach, freshDatabase } from '../support/databases.js';

const id = { name: 'id', type: 'integer', isPrimary: true };

describeOnEach('stamp migrations', (kind) => {
  const connect = async (entities = []) => {
    const database = await freshDatabase(kind);
    const dataSource = await new DataSource({ ...database.options, entities }).initialize();
    const runner = dataSource.createQueryRunner();
    onTestFinished(() => runner.release().then(() => dataSource.destroy()));
    const describe = async (name: string) => {
      const { columns, indices, foreignKeys } = await runner.getTable(name);
      const on = (parts) => parts.flatMap(({ columnNames }) => columnNames).sort();
      return {
        columns: columns.map((column) => column.name).sort(),
        indexed: on(indices),
        keys: on(foreignKeys),
      };
    };
    return { database, dataSource, runner, describe };
  };

  it.each(['text', 'integer', 'bigint', 'uuid'] as const)(
    'adds %s columns just as the decorators declare them',
    async (type) => {
      @Entity()
      class Memo {
        @PrimaryColumn('integer') id: number;
        @DeleteDateColumn() deletedAt: Date;
        @Index() @CreatedBy({ type }) createdBy: string;
        @Index() @UpdatedBy({ type }) updatedBy: string;
        @Index() @DeletedBy({ type }) deletedBy: string;
      }
      const { dataSource, runner, describe } = await connect([Memo]);
      await dataSource.synchronize();
      await dropStamps(runner, 'memo');
      expect(await describe('memo')).toEqual({ columns: ['deletedAt', 'id'], indexed: [], keys: [] });
      await addStamps(runner, 'memo', { type });
      await addStamps(runner, 'memo', { type });
      expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    },
  );

  it('creates a table with stamps that refer to the users, and drops them again', async () => {
    const { runner, describe, database } = await connect();
    const options = {
      references: { table: 'users' },
      names: { createdBy: 'created_by', updatedBy: 'updated_by' },
    };
    await createTableWithStamps(runner, { name: 'users', columns: [id] }, options);
    await createTableWithStamps(runner, { name: 'memo', columns: [id] }, options);
    expect(await describe('memo')).toMatchObject({
      columns: ['created_by', 'id', 'updated_by'],
      keys: ['created_by', 'updated_by'],
    });
    await database.outside(
      'INSERT INTO users (id) VALUES (1)',
      'INSERT INTO memo (id, created_by) VALUES (1, 1)',
      'DELETE FROM users',
    );
    expect(await database.outside('SELECT created_by FROM memo')).toEqual([{ created_by: null }]);
    await dropStamps(runner, 'memo', options);
    expect(await describe('memo')).toEqual({ columns: ['id'], indexed: [], keys: [] });
    await addStamps(runner, 'memo', { references: { table: 'users' }, deletedBy: true });
    expect((await describe('memo')).keys).toEqual(['createdBy', 'deletedBy', 'updatedBy']);
    expect(await database.outside('SELECT id FROM memo')).toEqual([{ id: 1 }]);
    await expect(addStamps(runner, 'nothing')).rejects.toThrow(/no table "nothing"/);
  });
});
