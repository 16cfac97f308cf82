import { type CanActivate, Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';

/** Signs in whoever the X-User header describes, as URL-encoded JSON. */
@Injectable()
export class HeaderGuard implements CanActivate {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    const header = request.headers['x-user'];
    if (header)
      request[request.headers['x-user-property'] ?? 'user'] = JSON.parse(decodeURIComponent(header));
    return true;
  }
}

export const globalHeaderGuard = { provide: APP_GUARD, useClass: HeaderGuard };

export const signedIn = (user: unknown) => ({ 'x-user': encodeURIComponent(JSON.stringify(user)) });
