import {
  And,
  Between,
  ILike,
  In,
  IsNull,
  LessThan,
  Like,
  MoreThan,
  MoreThanOrEqual,
  Not,
  Or,
  Raw,
} from 'typeorm';
import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, viaLog } from '../support/databases.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const note = (columns: object = {}) =>
  schema('Note', { id, title: text, body: text, views: integer, ...columns });

describeOnEach('entity options', (kind) => {
  it.each([{ only: ['title'] }, { ignore: ['id', 'body', 'views'] }])(
    'records what %o leaves',
    async (options) => {
      const { manager, entries } = await startApp(kind, auditing([note()], { name: 'Memo', ...options }));
      await manager.insert('Note', { id: 1, title: 'a', body: 'a' });
      await manager.update('Note', 1, { body: 'b', views: 1 });
      await manager.update('Note', 1, { title: 'c', body: 'c' });
      expect((await entries({ type: 'Memo' })).map(({ changes }) => changes)).toEqual([
        { title: { from: null, to: 'a' } },
        { title: { from: 'a', to: 'c' } },
      ]);
    },
  );

  it('keeps secrets out of the table, and still says that they changed', async () => {
    const secrets = [
      'password',
      'passwordHash',
      'refresh_token',
      'clientSecret',
      'apiKey',
      'API_KEY',
      'hidden',
      'iban',
      'ssn',
      'legacy',
    ];
    const columns = Object.fromEntries(secrets.map((name) => [name, text]));
    const Note = note({
      ...columns,
      hidden: { ...text, select: false },
      legacy: { ...text, name: 'pwd' },
      secretary: text,
      tokenKind: text,
    });
    const { manager, entries, queryStore } = await startApp(kind, {
      ...auditing([Note], { redact: ['iban'], reveal: ['tokenKind'] }),
      options: { redact: ['ssn'], ignore: ['id'] },
    });
    const each = (value: unknown) => Object.fromEntries(secrets.map((name) => [name, value]));
    await manager.insert(Note, { id: 1, ...each('hush1'), secretary: 'x', tokenKind: 'y' });
    await manager.update(Note, 1, each('hush2'));
    await manager.update(Note, 1, each('hush2'));
    await manager.delete(Note, 1);
    expect((await entries()).map(({ changes }) => changes)).toEqual([
      { ...each({ redacted: true }), secretary: { from: null, to: 'x' }, tokenKind: { from: null, to: 'y' } },
      each({ redacted: true }),
      { ...each({ redacted: true }), secretary: { from: 'x', to: null }, tokenKind: { from: 'y', to: null } },
    ]);
    expect(JSON.stringify(await queryStore('SELECT * FROM audit_entry'))).not.toContain('hush');
  });

  it.each([
    [
      ['create', 'delete'],
      ['1 create', '2 delete'],
    ],
    [['update'], ['1 update']],
    [
      ['softDelete', 'restore'],
      ['1 softDelete', '2 restore'],
    ],
  ])('records only the actions %j', async (on, expected) => {
    const Note = note({ deletedAt: { type: Date, deleteDate: true, nullable: true } });
    const { manager, entries } = await startApp(kind, auditing([Note], { on: on as never, only: ['title'] }));
    await manager.insert(Note, { id: 1 });
    await manager.update(Note, 1, { title: 'a' });
    await manager.softDelete(Note, 1);
    await manager.restore(Note, 1);
    await manager.delete(Note, 1);
    expect((await entries()).map(({ version, action }) => `${version} ${action}`)).toEqual(expected);
  });

  it('records a row that meets "if" and not "unless", before or after the write', async () => {
    const { manager, entries } = await startApp(
      kind,
      auditing([note()], { if: { title: 'live' }, unless: { body: 'test' } }),
    );
    await manager.insert('Note', [
      { id: 1 },
      { id: 2, title: 'live', body: 'test' },
      { id: 3, title: 'live' },
    ]);
    await manager.update('Note', [1, 2], { views: 1 });
    await manager.update('Note', 1, { title: 'live' });
    await manager.update('Note', 3, { title: 'draft' });
    await manager.delete('Note', [1, 2, 3]);
    expect(headlines(await entries())).toEqual([
      'create Note 3',
      'update Note 1',
      'update Note 3',
      'delete Note 1',
    ]);
  });

  it('matches the rows that find() matches', async () => {
    const day = (n: number) => new Date(Date.UTC(2026, 0, n, 1));
    const hostile = `it's \\ "$$" 😀\n;`;
    const conditions = [
      { title: hostile },
      [{ views: 1 }, { title: 'Beta', flag: true }],
      { title: Not('alpha') },
      { title: IsNull() },
      { title: Not(IsNull()), flag: false },
      { views: In([1, 3]) },
      { views: Not(In([1, 3])) },
      { views: Between(2, 3) },
      { views: And(MoreThan(1), LessThan(3)) },
      { views: Or(LessThan(2), IsNull()) },
      { title: Like('al%') },
      { title: ILike('%ETA') },
      { price: MoreThanOrEqual('10.50') },
      { due: MoreThan(day(2)) },
      { views: Raw((column) => `${column} % :n = 0 OR ${column} IN (:...list)`, { n: 2, list: [3, 5] }) },
      { parent: { id: 2 } },
    ];
    const columns = {
      id,
      title: text,
      views: integer,
      flag: { type: Boolean },
      price: { type: 'decimal', precision: 6, scale: 2 },
      due: { type: Date },
    };
    const Parent = schema('Parent', { id });
    const entities = conditions.map((_, n) =>
      schema(`Case${n}`, columns, { relations: { parent: { type: 'many-to-one', target: 'Parent' } } }),
    );
    const { manager, entries } = await startApp(kind, {
      entities: [Parent, ...entities],
      imports: [AuditModule.forFeature(entities.map((entity, n) => ({ entity, if: conditions[n] })))],
    });
    await manager.insert(Parent, [{ id: 1 }, { id: 2 }]);
    for (const [n, entity] of entities.entries()) {
      await manager.insert(entity, [
        { id: 1, title: 'alpha', views: 1, flag: false, price: '9.00', due: day(1), parent: { id: 1 } },
        { id: 2, title: 'Beta', views: 2, flag: true, price: '10.50', due: day(2), parent: { id: 2 } },
        { id: 3, title: hostile, views: 3, flag: true, price: '100.00', due: day(3) },
        { id: 4, flag: false, price: '0', due: day(4) },
      ]);
      const found = (await manager.findBy(entity, conditions[n])).map((row) => String(row.id)).sort();
      expect(found.length, `case ${n}`).toSatisfy((count: number) => count > 0 && count < 4);
      expect(
        (await entries({ type: entity })).map(({ recordId }) => recordId),
        `case ${n}`,
      ).toEqual(found);
    }
  });

  it('refuses at start a condition that the database cannot evaluate', async () => {
    await expect(
      startApp(kind, auditing([note()], { if: { title: Raw(() => 'no_such_column = 1') } })),
    ).rejects.toMatchObject({
      code: 'INSTALL_FAILED',
      message: expect.stringContaining('no_such_column'),
    });
  });

  it('names the owner and tenant that the row has after the write', async () => {
    const { manager, entries } = await startApp(
      kind,
      auditing([note()], { owner: 'views', tenant: 'body', ignore: ['body'] }),
    );
    await manager.insert('Note', { id: 1, body: 'acme' });
    await manager.update('Note', 1, { views: 7, body: 'other' });
    await manager.delete('Note', 1);
    expect((await entries()).map(({ owner, tenant }) => [owner, tenant])).toEqual([
      [null, 'acme'],
      ['7', 'other'],
      ['7', 'other'],
    ]);
  });

  it.skipIf(viaLog)(
    'with enabled: false installs nothing, and later silences only its own writes',
    async () => {
      const off = { ...auditing([note()]), options: { enabled: false } };
      const first = await startApp(kind, off);
      await first.manager.insert('Note', { id: 1 });
      expect(await first.audit.history('Note', 1)).toEqual({ items: [], next: null });
      await expect(first.query('SELECT * FROM audit_entry')).rejects.toThrow(/audit_entry/);
      await first.close();
      await (await startApp(first.database, auditing([note()]))).close();

      const { manager, database, entries } = await startApp(first.database, off);
      await manager.insert('Note', { id: 2 });
      await database.outside('INSERT INTO note (id) VALUES (3)');
      expect(headlines(await entries())).toEqual(['create Note 3']);
    },
  );
});
