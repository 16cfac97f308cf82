import { readFileSync } from 'node:fs';
import { Audited, CreatedBy } from 'nestjs-audit-trail';
import { Column, DataSource, Entity, InsertQueryBuilder, PrimaryColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { addHooks, removeHooks } from '../../libs/audit/src/adapters/typeorm/hooks.js';
import { startApp } from '../support/app.js';

@Entity()
@Audited()
class Note {
  @PrimaryColumn('int') id: number;
  @CreatedBy() @Column('text', { nullable: true }) createdBy: string;
}

async function connect() {
  const dataSource = await new DataSource({ type: 'better-sqlite3', database: ':memory:' }).initialize();
  onTestFinished(() => dataSource.destroy());
  return dataSource;
}

const appending = (text: string) => ({ query: (_runner, proceed, [sql]) => proceed(`${sql} || '${text}'`) });
const answerOf = async (dataSource: DataSource) => Object.values((await dataSource.query(`SELECT ''`))[0])[0];

describe('the adapter of TypeORM', () => {
  it('refuses the start, and names the version, where TypeORM lacks a method that stamps need', async () => {
    const method = Object.getOwnPropertyDescriptor(InsertQueryBuilder.prototype, 'createInsertExpression');
    delete InsertQueryBuilder.prototype['createInsertExpression'];
    onTestFinished(
      () => void Object.defineProperty(InsertQueryBuilder.prototype, 'createInsertExpression', method),
    );
    const { version } = JSON.parse(readFileSync('node_modules/typeorm/package.json', 'utf8'));

    await expect(startApp('sqlite', { entities: [Note] })).rejects.toMatchObject({
      code: 'UNSUPPORTED_VERSION',
      message: expect.stringContaining(`typeorm ${version} lacks InsertQueryBuilder.createInsertExpression`),
    });
  });

  // The next two are below the public API, which has no way to add a hook.
  it('runs the hooks of all layers in their order, for one data source only', async () => {
    const [hooked, other] = [await connect(), await connect()];
    addHooks(hooked, 'context', appending('b'));
    addHooks(hooked, 'loggers', appending('a'));
    expect([await answerOf(hooked), await answerOf(other)]).toEqual(['ab', '']);
  });

  it('refuses a second hook in a layer until the first has been removed', async () => {
    const dataSource = await connect();
    addHooks(dataSource, 'context', appending('a'));
    expect(() => addHooks(dataSource, 'context', appending('b'))).toThrow('already has a hook');
    expect(await answerOf(dataSource)).toBe('a');
    removeHooks(dataSource, 'context');
    expect(await answerOf(dataSource)).toBe('');
    addHooks(dataSource, 'context', appending('b'));
    expect(await answerOf(dataSource)).toBe('b');
  });
});
