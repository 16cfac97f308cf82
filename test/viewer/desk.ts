import { type CanActivate, Injectable, UnauthorizedException } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AuditModule } from 'nestjs-audit-trail';
import { AuditSealModule } from 'nestjs-audit-trail/seal';
import { type AppSetup, startApp } from '../support/app.js';
import { id, schema, text } from '../support/schema.js';
import { keys } from '../support/seals.js';

export const User = schema('User', { id, name: text, password: text });
export const Page = schema('Page', {
  id,
  title: text,
  body: { type: 'text', nullable: true },
  settings: { type: 'simple-json', nullable: true },
});

const USERS = {
  admin: { id: 1, role: 'admin' },
  reader: { id: 2, role: 'reader' },
  guest: { id: 3, role: 'guest' },
};

/** A global guard that takes a role's name as a bearer token or as the cookie `session`. */
@Injectable()
class SessionGuard implements CanActivate {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.user =
      USERS[
        /^Bearer (\w+)$/.exec(request.headers.authorization)?.[1] ??
          /session=(\w+)/.exec(request.headers.cookie)?.[1]
      ];
    if (!request.user) throw new UnauthorizedException();
    return true;
  }
}

export const guarded = [{ provide: APP_GUARD, useClass: SessionGuard }];

export const BODY = `The ferry leaves on Monday at nine. ${'It calls at both islands, and comes back the same way. '.repeat(9)}Tickets are sold on board.`;

/** An application with a short history, in which admins may do all, readers read, and guests nothing. */
export async function startDesk({ http, ...setup }: Partial<AppSetup> & { http?: object } = {}) {
  const app = await startApp('sqlite', {
    entities: [User, Page],
    imports: [
      AuditModule.forFeature([User, Page]),
      AuditSealModule.forRoot({ privateKey: keys.privateKey, interval: 50 }),
    ],
    providers: guarded,
    options: {
      http: {
        authorize: ({ user }, { action }) =>
          user.role === 'admin' || (user.role === 'reader' && action === 'read'),
        label: ({ entity }) => entity?.['name'] ?? entity?.['title'],
        ...http,
      },
    },
    ...setup,
  });
  const { audit, manager } = app;
  const by = (actor: number, requestId: string, reason: string | null, write) =>
    audit.as(actor, () => audit.with({ requestId, reason, meta: { ip: '127.0.0.1' } }, write));
  await manager.insert(User, [
    { id: 1, name: 'Admin', password: 'hush' },
    { id: 2, name: 'Reader' },
  ]);
  await by(1, 'r1', null, () =>
    manager.insert(Page, {
      id: 1,
      title: 'Ferry',
      body: BODY,
      settings: { tags: ['sea', 'town'], seo: { index: true, rank: 1 } },
    }),
  );
  await by(2, 'r2', 'Corrected the day', async () => {
    await manager.update(Page, 1, {
      body: BODY.replace('Monday', 'Tuesday'),
      settings: { tags: ['news', 'sea', 'town'], seo: { index: false, rank: 1 } },
    });
    await manager.insert(Page, { id: 2, title: 'Timetable' });
  });
  return { ...app, by };
}

export const sessionOf = (role: string, url: string) => ({
  storageState: {
    origins: [],
    cookies: [
      {
        name: 'session',
        value: role,
        domain: new URL(url).hostname,
        path: '/',
        expires: -1,
        httpOnly: true,
        secure: false,
        sameSite: 'Lax' as const,
      },
    ],
  },
});
