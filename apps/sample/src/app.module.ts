import { randomBytes } from 'node:crypto';
import { Module, ValidationPipe } from '@nestjs/common';
import { APP_GUARD, APP_PIPE } from '@nestjs/core';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from 'nestjs-audit-trail';
import { AuditFeedModule } from 'nestjs-audit-trail/feed';
import { AuditSealModule } from 'nestjs-audit-trail/seal';
import { DataSource, ILike } from 'typeorm';
import { Article } from './articles/article.entity.js';
import { ArticlesController } from './articles/articles.controller.js';
import { Comment } from './articles/comment.entity.js';
import { Tag } from './articles/tag.entity.js';
import { AuthController } from './auth/auth.controller.js';
import { AuthGuard, type SignedInRequest } from './auth/auth.guard.js';
import { databaseOptions } from './database.js';
import { sealKey, SealKeyController } from './seal-key.js';
import { Seeder } from './seed/seeder.js';
import { User } from './users/user.entity.js';
import { UsersController } from './users/users.controller.js';

const redis = process.env.REDIS_URL;
const people = { creator: ['username'], target: ['username'] };
// A database in memory starts anew each time, so its feed must not be the last run's.
const prefix = process.env.DATABASE_URL ? 'newsroom:' : `newsroom:${randomBytes(4).toString('hex')}:`;

@Module({
  imports: [
    TypeOrmModule.forRootAsync({
      useFactory: () => ({
        ...databaseOptions(process.env.DATABASE_URL),
        autoLoadEntities: true,
        synchronize: true,
        retryAttempts: 3,
      }),
    }),
    TypeOrmModule.forFeature([User, Article, Comment, Tag]),
    AuditModule.forFeature([Article]),
    JwtModule.register({
      secret: process.env.JWT_SECRET || randomBytes(32),
      signOptions: { expiresIn: '8h' },
    }),
    AuditModule.forRootAsync({
      inject: [DataSource],
      useFactory: ({ manager }: DataSource) => ({
        systemActor: { type: 'System', id: 'newsroom' },
        http: {
          viewer: { title: 'Newsroom', signIn: { url: '../auth/login' } },
          label: ({ entity }) =>
            entity instanceof User
              ? entity.username
              : entity instanceof Article
                ? entity.title
                : entity instanceof Tag
                  ? entity.name
                  : undefined,
          lookup: async (text) => [
            ...(await manager.find(User, { where: { username: ILike(`%${text}%`) }, take: 10 })),
            ...(await manager.find(Article, {
              where: { title: ILike(`%${text}%`) },
              take: 10,
              withDeleted: true,
            })),
          ],
          // Admins may do everything, editors read and revert the content, and readers see what they did themselves.
          // Everybody may read their own feed.
          authorize: ({ user }: SignedInRequest, { action, feed }) => {
            if (user.role === 'admin' || feed) return true;
            if (user.role === 'editor') return action !== 'admin' && { type: [Article, Comment, Tag] };
            return action === 'read' && { actor: user };
          },
        },
      }),
    }),
    AuditSealModule.forRoot({ privateKey: sealKey }),
    ...(redis ? [AuditFeedModule.forRoot({ redis, prefix, store: people, ttl: '7 days' })] : []),
  ],
  controllers: [AuthController, UsersController, ArticlesController, SealKeyController],
  providers: [
    Seeder,
    { provide: APP_GUARD, useClass: AuthGuard },
    {
      provide: APP_PIPE,
      useValue: new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }),
    },
  ],
})
export class AppModule {}
