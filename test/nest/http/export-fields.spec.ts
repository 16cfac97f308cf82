import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { parseCsv } from '../../support/csv.js';
import { describeOnEach } from '../../support/databases.js';
import { id, schema, text } from '../../support/schema.js';

const [User, Tag, Desk] = ['User', 'Tag', 'Desk'].map((name) => schema(name, { id, name: text }));
const Post = schema(
  'Post',
  { id, name: text, password: text, note: text },
  {
    relations: {
      desk: { type: 'many-to-one', target: 'Desk' },
      tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
    },
  },
);

describeOnEach('the CSV of fields', (kind) => {
  it('has a row for each changed field, with the names that the caller may know', async () => {
    const { url, manager, audit } = await startApp(kind, {
      entities: [User, Tag, Desk, Post],
      imports: [AuditModule.forFeature([{ entity: Post, relations: ['tags'], conceal: ['note'] }])],
      options: {
        http: {
          authorize: (_, { type }) => type !== 'Desk' || { actor: '1' },
          label: ({ entity }) => entity?.name,
        },
      },
    });
    await manager.insert(User, { id: 1, name: 'Ann' });
    await manager.insert(Desk, { id: 1, name: 'Hidden' });
    await manager.insert(Tag, [
      { id: 1, name: 'news' },
      { id: 2, name: '=sport' },
    ]);
    await manager.save(Post, { id: 7, name: 'Old', tags: [{ id: 1 }] });
    await audit.as('1', () =>
      audit.with({ reason: 'Asked' }, async () => {
        await manager.update(Post, 7, { name: 'New, "é"', password: 'p', note: 'n', desk: { id: 1 } });
        await manager.createQueryBuilder().relation(Post, 'tags').of(7).add(2);
        await audit.log('print', { type: Post, id: 7 });
      }),
    );
    await manager.createQueryBuilder().relation(Post, 'tags').of(7).remove(1);

    const answer = await fetch(`${url}/audit/export?format=csv-fields&type=Post`);
    expect(answer.headers.get('content-disposition')).toMatch(/\.fields\.csv"$/);
    const [head, ...rows] = parseCsv(Buffer.from(await answer.arrayBuffer()));
    expect(head.slice(0, 9).join()).toBe('at,actor,action,type,record,field,from,to,reason');
    const shown = rows.filter((row) => row[2] !== 'create').map((row) => row.slice(1, 9).join('|'));
    expect(shown.toSorted()).toEqual([
      'Ann|print|Post|New, "é"||||Asked',
      'Ann|update|Post|New, "é"|desk||1|Asked',
      'Ann|update|Post|New, "é"|name|Old|New, "é"|Asked',
      'Ann|update|Post|New, "é"|note|(redacted)|(redacted)|Asked',
      'Ann|update|Post|New, "é"|password|(redacted)|(redacted)|Asked',
      `Ann|update|Post|New, "é"|tags||'=sport (2)|Asked`,
      '|update|Post|New, "é"|tags|news (1)||',
      '|update|Post|New, "é"|tags||news (1)|',
    ]);
  });
});
