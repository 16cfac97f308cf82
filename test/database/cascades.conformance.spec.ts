import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, freshDatabase } from '../support/databases.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const to = (target: string, onDelete: string, onUpdate?: string) => ({
  type: 'many-to-one',
  target,
  onDelete,
  onUpdate,
});

describeOnEach('foreign-key cascades', (kind) => {
  it('records deletes and cleared keys several levels down, through tables that are not audited', async () => {
    const Org = schema('Org', { id });
    const Team = schema('Team', { id }, { relations: { org: to('Org', 'CASCADE') } });
    const Board = schema('Board', { id, text }, { relations: { team: to('Team', 'CASCADE') } });
    const Card = schema('Card', { id, password: text }, { relations: { board: to('Board', 'CASCADE') } });
    const Pin = schema('Pin', { id }, { relations: { card: to('Card', 'SET NULL') } });
    const { audit, manager, entries, query } = await startApp(kind, {
      ...auditing([Board, Card, Pin]),
      entities: [Org, Team, Board, Card, Pin],
    });
    await audit.without(async () => {
      for (const n of [1, 2]) {
        await manager.insert(Org, { id: n });
        await manager.insert(Team, { id: n, org: { id: n } });
        await manager.insert(Board, { id: n, text: 'plan 😀', team: { id: n } });
        await manager.insert(
          Card,
          [0, 1].map((m) => ({ id: n * 10 + m, password: 'hunter2', board: { id: n } })),
        );
        await manager.insert(Pin, { id: n, card: { id: n * 10 } });
      }
    });
    await audit.as('ann', () => audit.with({ reason: 'Closed' }, () => manager.delete(Org, 1)));
    await audit.without(() => manager.delete(Org, 2));

    const all = await entries();
    expect(headlines(all).sort()).toEqual([
      'delete Board 1',
      'delete Card 10',
      'delete Card 11',
      'update Pin 1',
    ]);
    expect(all.map(({ actor, reason, version }) => [actor.id, reason, version])).toEqual(
      Array(4).fill(['ann', 'Closed', 1]),
    );
    expect((await entries({ type: Board }))[0].changes).toEqual({
      id: { from: 1, to: null },
      text: { from: 'plan 😀', to: null },
      team: { from: 1, to: null },
    });
    expect((await entries({ type: Card }))[0].changes.password).toEqual({ redacted: true });
    expect((await entries({ type: Pin }))[0].changes).toEqual({ card: { from: 10, to: null } });
    if (kind !== 'postgres') expect(await query('SELECT * FROM audit_entry_pending')).toEqual([]);
  });

  it('records each row of a tree once, also in a cycle', async () => {
    const Node = schema('Node', { id }, { relations: { parent: to('Node', 'CASCADE') } });
    const { audit, entries, query } = await startApp(kind, auditing([Node]));
    await audit.without(async () => {
      await query(
        `INSERT INTO node (id, "parentId") VALUES (1, NULL), (2, 1), (3, 2), (4, 3), (5, 2), (6, NULL), (7, 6), (8, NULL), (9, NULL)`,
      );
      await query(`UPDATE node SET "parentId" = 7 WHERE id = 6`);
      await query(`UPDATE node SET "parentId" = 8 WHERE id = 8`);
    });
    await query('DELETE FROM node WHERE id IN (1, 3, 6, 8)');
    expect(headlines(await entries()).sort()).toEqual(
      [1, 2, 3, 4, 5, 6, 7, 8].map((n) => `delete Node ${n}`),
    );
  });

  it('keeps the history true for a row that is reached along several keys', async () => {
    const Person = schema('Person', { id });
    const Task = schema(
      'Task',
      { id },
      {
        relations: {
          a: to('Person', 'SET NULL'),
          b: to('Person', 'SET NULL'),
          c: to('Person', 'CASCADE'),
          d: to('Person', 'CASCADE'),
        },
      },
    );
    const { audit, entries, query } = await startApp(kind, { ...auditing([Task]), entities: [Person, Task] });
    await audit.without(async () => {
      await query('INSERT INTO person VALUES (1), (2)');
      await query(
        `INSERT INTO task (id, "aId", "bId", "cId", "dId") VALUES (1, 1, 1, NULL, NULL), (2, NULL, NULL, 1, 1), (3, 1, 2, 2, NULL), (4, 1, NULL, 1, NULL)`,
      );
    });
    await query('DELETE FROM person');
    const changes = (await entries({ type: Task, id: 1 })).flatMap((entry) => Object.entries(entry.changes));
    expect(changes.sort()).toEqual([
      ['a', { from: 1, to: null }],
      ['b', { from: 1, to: null }],
    ]);
    expect(headlines(await entries({ type: Task, id: 2 }))).toEqual(['delete Task 2']);
    for (const key of [3, 4]) {
      const history = await entries({ type: Task, id: key });
      expect(history.map(({ action }) => action).join()).toMatch(/^(update,)*delete$/);
      expect(history.flatMap((entry) => entry.changes.a ?? [])).toEqual([{ from: 1, to: null }]);
    }
  });

  it('records a changed key that cascades into keys and plain columns', async () => {
    const code = { type: 'varchar', length: 20, primary: true };
    const Country = schema('Country', { code });
    const City = schema(
      'City',
      { country: code, name: code },
      {
        foreignKeys: [
          {
            target: 'Country',
            columnNames: ['country'],
            referencedColumnNames: ['code'],
            onUpdate: 'CASCADE',
          },
        ],
      },
    );
    const Shop = schema('Shop', { id }, { relations: { city: to('City', 'CASCADE', 'CASCADE') } });
    const Visit = schema('Visit', { id }, { relations: { country: to('Country', 'CASCADE', 'SET NULL') } });
    const { audit, manager, entries } = await startApp(kind, auditing([Country, City, Shop, Visit]));
    await audit.without(async () => {
      await manager.insert(Country, { code: 'é"1' });
      await manager.insert(City, { country: 'é"1', name: 'x' });
      await manager.insert(Shop, { id: 1, city: { country: 'é"1', name: 'x' } });
      await manager.insert(Visit, { id: 1, country: { code: 'é"1' } });
    });
    await manager.update(Country, { code: 'é"1' }, { code: 'new' });
    expect(headlines(await entries()).sort()).toEqual([
      'create City ["new","x"]',
      'create Country new',
      'delete City ["é\\"1","x"]',
      'delete Country é"1',
      'update Shop 1',
      'update Visit 1',
    ]);
    expect((await entries({ type: Shop }))[0].changes).toEqual({
      city: { from: { country: 'é"1', name: 'x' }, to: { country: 'new', name: 'x' } },
    });
    expect((await entries({ type: Visit }))[0].changes).toEqual({ country: { from: 'é"1', to: null } });
  });

  it('follows uuid, bigint and binary keys', async () => {
    const binary = {
      sqlite: { type: 'blob' },
      postgres: { type: 'bytea' },
      mariadb: { type: 'binary', length: 2 },
    }[kind];
    const A = schema('A', { id: { type: kind === 'sqlite' ? 'varchar' : 'uuid', primary: true } });
    const B = schema(
      'B',
      { id: { type: 'bigint', primary: true } },
      { relations: { a: to('A', 'CASCADE') } },
    );
    const C = schema('C', { id: { ...binary, primary: true } }, { relations: { b: to('B', 'CASCADE') } });
    const D = schema('D', { id }, { relations: { c: to('C', 'CASCADE') } });
    const { audit, entries, query } = await startApp(kind, auditing([A, B, C, D]));
    const uuid = '0b9f1a52-6d0e-4c56-9a0b-0123456789ab';
    const bytes = (hex: string) => (kind === 'postgres' ? `'\\x${hex}'` : `X'${hex}'`);
    await audit.without(async () => {
      await query(`INSERT INTO a VALUES ('${uuid}')`);
      await query(`INSERT INTO b VALUES (9007199254740993, '${uuid}'), (9007199254740992, NULL)`);
      await query(
        `INSERT INTO c VALUES (${bytes('00ff')}, 9007199254740993), (${bytes('00fe')}, 9007199254740992)`,
      );
      await query(`INSERT INTO d VALUES (1, ${bytes('00ff')}), (2, ${bytes('00fe')})`);
    });
    await query('DELETE FROM a');
    expect(headlines(await entries()).sort()).toEqual([
      `delete A ${uuid}`,
      'delete B 9007199254740993',
      'delete C 00ff',
      'delete D 1',
    ]);
  });

  it('records a cascade from a table that is no entity, and stops when the key no longer cascades', async () => {
    const database = await freshDatabase(kind);
    const createChild = (rule: string) =>
      `CREATE TABLE child (id int PRIMARY KEY, parent int, FOREIGN KEY (parent) REFERENCES parent (id) ON DELETE ${rule})`;
    const setup = {
      ...auditing([schema('Child', { id, parent: integer })], { on: ['update', 'delete'] }),
      orm: { synchronize: false },
    };
    await database.outside(
      'CREATE TABLE parent (id int PRIMARY KEY)',
      createChild('CASCADE'),
      'INSERT INTO parent VALUES (1), (2), (3)',
    );
    const first = await startApp(database, setup);
    await database.outside('INSERT INTO child VALUES (1, 1)');
    await first.query('DELETE FROM parent WHERE id IN (SELECT parent FROM child)');
    await first.close();
    await database.outside(
      'DROP TABLE child',
      'DELETE FROM parent WHERE id = 3',
      createChild('SET NULL'),
      'INSERT INTO child VALUES (2, 2)',
    );
    const second = await startApp(database, setup);
    await database.outside('DELETE FROM parent');
    expect(headlines(await second.entries())).toEqual(['delete Child 1', 'update Child 2']);
  });

  it("keeps another application's cascades when each audits its own child", async () => {
    const Parent = schema('Parent', { id });
    const [Left, Right] = ['Left1', 'Right1'].map((name) =>
      schema(name, { id }, { relations: { parent: to('Parent', 'CASCADE') } }),
    );
    const entities = [Parent, Left, Right];
    const first = await startApp(kind, {
      entities,
      imports: [AuditModule.forFeature([{ entity: Left, on: ['delete'] }])],
    });
    await first.close();
    const { query, entries, warnings } = await startApp(first.database, {
      entities,
      orm: { synchronize: false },
      imports: [AuditModule.forFeature([{ entity: Right, on: ['delete'] }])],
    });
    for (const sql of ['parent VALUES (1)', 'left1 VALUES (1, 1)', 'right1 VALUES (1, 1)'])
      await query(`INSERT INTO ${sql}`);
    await query('DELETE FROM parent');
    expect(headlines(await entries()).sort()).toEqual(['delete Left1 1', 'delete Right1 1']);
    expect(warnings).toEqual([expect.stringMatching(/not audited here: .*left1/)]);
  });
});
