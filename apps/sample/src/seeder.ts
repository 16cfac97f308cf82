import { randomUUID } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { AuditService } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { Article } from './articles/article.entity.js';
import { Comment } from './articles/comment.entity.js';
import { hashPassword } from './auth/passwords.js';
import { type Role, User } from './users/user.entity.js';

/** The password of the seeded users, who are named after their roles. */
export const SAMPLE_PASSWORD = 'newsroom';

/** Gives an empty database a short history. */
@Injectable()
export class Seeder implements OnModuleInit {
  constructor(
    private readonly dataSource: DataSource,
    private readonly audit: AuditService,
  ) {}

  async onModuleInit(): Promise<void> {
    if (await this.dataSource.manager.exists(User)) return;
    await this.dataSource.transaction(async (manager) => {
      const addUser = async (role: Role): Promise<User> =>
        manager.save(
          manager.create(User, { username: role, role, passwordHash: await hashPassword(SAMPLE_PASSWORD) }),
        );
      const step = <Result>(
        user: User,
        reason: string | null,
        write: () => Promise<Result>,
      ): Promise<Result> =>
        this.audit.as(user, () => this.audit.with({ reason, requestId: randomUUID() }, write));

      const admin = await addUser('admin');
      const editor = await addUser('editor');
      const reader = await addUser('reader');
      const write = (title: string, body: string, tag: string): Promise<Article> =>
        step(editor, null, () =>
          manager.save(Article, { title, body, author: editor, tags: [{ name: tag }] }),
        );
      const bridge = await write('Harbour bridge to close', 'Repairs start on Monday.', 'traffic');
      const market = await write('Winter market opens', 'Forty stalls fill the square.', 'events');

      await step(admin, 'Approved', () =>
        manager.update(Article, [bridge.id, market.id], { published: true }),
      );
      await step(reader, null, () =>
        manager.save(Comment, { body: 'The sign says Tuesday.', article: bridge }),
      );
      await step(editor, 'Corrected the day', () =>
        manager.update(Article, bridge.id, { body: 'Repairs start on Tuesday.' }),
      );
      await step(admin, 'The market was called off', () => manager.softDelete(Article, market.id));
    });
  }
}
