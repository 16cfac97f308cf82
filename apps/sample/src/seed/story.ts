import type { AuditService } from 'nestjs-audit-trail';
import type { DeepPartial, EntityManager } from 'typeorm';
import { Article } from '../articles/article.entity.js';
import { Comment } from '../articles/comment.entity.js';
import { type Role, User } from '../users/user.entity.js';

/** Makes one request of a user, or of the newsroom itself. */
export type Step = <Result>(
  daysAgo: number,
  user: User | null,
  reason: string | null,
  write: (time: Date) => Promise<Result>,
) => Promise<Result>;

interface Stage {
  manager: EntityManager;
  audit: AuditService;
  step: Step;
  passwordHash: string;
}

/** Four weeks in the newsroom, oldest first. */
export async function tellStory({ manager, audit, step, passwordHash }: Stage): Promise<void> {
  const tagged = (names: string[]): DeepPartial<Article> => ({ tags: names.map((name) => ({ name })) });
  const hire = (daysAgo: number, by: User | null, username: string, role: Role): Promise<User> =>
    step(daysAgo, by, null, () => manager.save(manager.create(User, { username, role, passwordHash })));
  const write = (
    daysAgo: number,
    author: User,
    title: string,
    body: string,
    ...tags: string[]
  ): Promise<Article> =>
    step(daysAgo, author, null, () => manager.save(Article, { title, body, author, ...tagged(tags) }));
  const edit = (
    daysAgo: number,
    user: User,
    { id }: Article,
    values: DeepPartial<Article>,
    reason: string,
  ): Promise<unknown> => step(daysAgo, user, reason, () => manager.save(Article, { id, ...values }));
  const publish = (daysAgo: number, user: User, ...articles: Article[]): Promise<unknown> =>
    step(daysAgo, user, 'Approved', () =>
      manager.update(
        Article,
        articles.map(({ id }) => id),
        { published: true },
      ),
    );
  const comment = (daysAgo: number, user: User, article: Article, body: string): Promise<Comment> =>
    step(daysAgo, user, null, () => manager.save(Comment, { body, article }));

  const admin = await hire(28, null, 'admin', 'admin');
  const editor = await hire(27.98, admin, 'editor', 'editor');
  const reader = await hire(27.95, admin, 'reader', 'reader');
  const nightDesk = await hire(27.9, admin, 'nightdesk', 'editor');
  const moderator = await hire(27.88, admin, 'moderator', 'editor');
  const trainee = await hire(26.1, admin, 'trainee', 'reader');

  const bridge = await write(25.2, editor, 'Harbour bridge to close', 'Repairs start on Monday.', 'traffic');
  const market = await write(24.1, editor, 'Winter market opens', 'Forty stalls fill the square.', 'events');
  await publish(23.9, admin, bridge, market);
  await comment(23.1, reader, bridge, 'The sign says Tuesday.');
  await edit(22.95, editor, bridge, { body: 'Repairs start on Tuesday.' }, 'Corrected the day');
  await comment(21.2, trainee, market, 'Is there parking near the square?');

  const fares = 'A single ticket will cost 3.20 from January. Season tickets stay as they are.';
  const ferry = await write(19.6, nightDesk, 'Ferry fares may rise', fares, 'traffic', 'harbour');
  await publish(19.1, editor, ferry);
  await comment(18.2, reader, ferry, 'That is the second rise this year.');
  const rude = await comment(17.9, trainee, ferry, 'Whoever decided this has never been on a boat.');
  await step(17.1, moderator, 'Against the house rules', () => manager.delete(Comment, rude.id));
  await step(16, admin, 'Finished the training', () => manager.update(User, trainee.id, { role: 'editor' }));

  const library = await write(
    15.1,
    trainee,
    'Library opens on Sundays',
    'The reading room is open from ten to four.',
    'culture',
  );
  const rumour = await write(
    14.2,
    trainee,
    'Stadium to be sold',
    'A buyer is said to have been found.',
    'sport',
  );
  await publish(13.9, editor, library);
  await comment(13.1, nightDesk, rumour, 'We need a second source for this.');
  await step(12, admin, 'The club has denied it', () => manager.delete(Article, rumour.id));
  await edit(11.1, editor, library, tagged(['culture', 'council']), 'The council pays for it');

  const letters = Array.from({ length: 14 }, (_, n) => ({
    body: `Letter ${n + 1} about the opening hours.`,
    article: library,
  }));
  await step(9.6, null, 'Imported from the letters page', () => manager.insert(Comment, letters));
  const storm = await write(
    8.5,
    nightDesk,
    'Storm warning for the coast',
    'Gusts of up to 90 km/h are expected tonight.',
    'weather',
    'harbour',
  );
  await publish(8.48, nightDesk, storm);
  await edit(
    7.9,
    editor,
    storm,
    { title: 'Storm passes without damage', body: 'Gusts of up to 70 km/h were measured last night.' },
    'The warning was lifted',
  );
  await step(6.1, admin, 'The market was called off', (deletedAt) =>
    manager.update(Article, market.id, { deletedAt }),
  );

  await edit(5.1, trainee, library, { title: 'Library closes on Sundays' }, 'Shorter title');
  await comment(4.9, reader, library, 'The title says the opposite of the text.');
  await step(4.1, editor, 'The title was wrong', async () => {
    const { items } = await audit.history(Article, library.id, { manager, limit: 1 });
    await audit.revert(items[0]!, { manager });
  });
  await edit(3, admin, ferry, { author: editor }, 'Handed to the day shift');
  const question = await comment(2.1, reader, ferry, 'Do childen still travel free?');
  await step(1.9, moderator, 'Typo', () =>
    manager.update(Comment, question.id, { body: 'Do children still travel free?' }),
  );

  // Exactly one day ago is yesterday in every time zone.
  await edit(
    1.0001,
    editor,
    ferry,
    { title: 'Ferry fares rise in January', body: fares.replace('3.20', '3.50') },
    'Confirmed by the harbour office',
  );
  await comment(1, editor, ferry, 'Yes, up to the age of six.');
  await step(0.04, nightDesk, 'Added the winter hours', () =>
    manager.save(Article, {
      id: library.id,
      body: 'The reading room is open from ten to six, and the café until five.',
      ...tagged(['culture', 'council', 'events']),
    }),
  );
}
