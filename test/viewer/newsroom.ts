import { AuditModule } from 'nestjs-audit-trail';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { Like } from 'typeorm';
import { startApp } from '../support/app.js';
import { id, schema, text } from '../support/schema.js';
import { keys } from '../support/seals.js';
import { guarded, User } from './desk.js';

const Tag = schema('Tag', { id, name: text });
export const Article = schema(
  'Article',
  { id, title: text, status: text },
  {
    relations: {
      author: { type: 'many-to-one', target: 'User' },
      tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
      comments: { type: 'one-to-many', target: 'Comment', inverseSide: 'article' },
    },
  },
);
export const Comment = schema(
  'Comment',
  { id, body: text },
  { relations: { article: { type: 'many-to-one', target: 'Article', inverseSide: 'comments' } } },
);

/** A sealed trail of three days, with an article, its comments and tags, and two people. */
export async function startNewsroom() {
  const app = await startApp('sqlite', {
    entities: [User, Tag, Article, Comment],
    imports: [
      AuditModule.forFeature([User, Tag, { entity: Article, relations: ['tags'] }, Comment]),
      AuditSealModule.forRoot({ privateKey: keys.privateKey, interval: 3_600_000 }),
    ],
    providers: guarded,
    options: {
      http: {
        authorize: ({ user }) => user.role === 'admin',
        label: ({ entity }) => entity?.['name'] ?? entity?.['title'],
        lookup: async (words) => [
          ...(await manager.findBy(User, { name: Like(`%${words}%`) })).map(({ id }) => ({ type: User, id })),
          ...(await manager.findBy(Article, { title: Like(`%${words}%`) })).map(({ id }) => ({
            type: 'Article',
            id,
          })),
        ],
      },
    },
  });
  const { audit, manager, query } = app;
  const by = (actor: number, requestId: string, reason: string | null, write) =>
    audit.as(actor, () => audit.with({ requestId, reason }, write));
  const yesterday = new Date(Date.now() - 86_400_000);
  // The sealer sees nothing of a transaction, so the entries can get their dates first.
  await manager.transaction(async (manager) => {
    await manager.insert(User, [
      { id: 1, name: 'Admin' },
      { id: 2, name: 'Night desk' },
    ]);
    await manager.insert(Tag, [
      { id: 1, name: 'Harbour' },
      { id: 2, name: 'Money' },
    ]);
    await by(1, 'writing', null, async () => {
      await manager.save(Article, {
        id: 1,
        title: 'Fares may rise',
        status: 'draft',
        author: { id: 1 },
        tags: [{ id: 1 }, { id: 2 }],
      });
      await manager.insert(
        Comment,
        [1, 2].map((id) => ({ id, body: 'Again?', article: { id: 1 } })),
      );
    });
    await by(1, 'another', null, async () => {
      await manager.insert(Article, { id: 2, title: 'Storm', status: 'draft' });
      await manager.insert(Comment, { id: 3, body: 'Windy', article: { id: 2 } });
    });
    await by(2, 'publishing', 'Confirmed', () =>
      manager.update(Article, 1, { title: 'Fares rise', status: 'published' }),
    );
    await by(1, 'retitling', null, () => manager.update(Article, 2, { title: 'Gale' }));
    await by(2, 'moderating', 'Spam', () => manager.delete(Comment, 2));
    const [{ name, sql }] = await manager.query(
      `SELECT name, sql FROM sqlite_master WHERE name LIKE '%append_only%'`,
    );
    await manager.query(`DROP TRIGGER "${name}"`);
    const move = (time: number, where: string) =>
      manager.query(`UPDATE audit_entry SET at = '${new Date(time).toISOString()}' WHERE ${where}`);
    await move(+yesterday - 86_400_000, `coalesce(request_id, '') IN ('', 'writing', 'another')`);
    await move(+yesterday, `request_id = 'publishing'`);
    await manager.query('UPDATE audit_entry_manifest SET at = (SELECT min(at) FROM audit_entry)');
    await manager.query(sql);
  });
  return { ...app, query, yesterday, seals: app.app.get(SealService) };
}
