import { type CanActivate, type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { type Role, User } from '../users/user.entity.js';

export const Public = Reflector.createDecorator<void, true>({ transform: () => true });
export const Roles = Reflector.createDecorator<Role[]>();

export interface SignedInRequest {
  headers: { authorization?: string };
  user: User;
}

/** Sets `request.user`, which is all that the audit trail needs to know the actor. */
@Injectable()
export class AuthGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly jwt: JwtService,
    @InjectRepository(User) private readonly users: Repository<User>,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const targets = [context.getHandler(), context.getClass()];
    if (this.reflector.getAllAndOverride(Public, targets)) return true;
    const request = context.switchToHttp().getRequest<SignedInRequest>();
    const token = request.headers.authorization?.replace(/^Bearer /i, '') ?? '';
    const claims = await this.jwt.verifyAsync<{ sub: string }>(token).catch(() => undefined);
    const user = claims && (await this.users.findOneBy({ id: Number(claims.sub) }));
    if (!user)
      throw new UnauthorizedException('Log in at POST /auth/login, and send the token as a bearer token.');
    request.user = user;
    return this.reflector.getAllAndOverride<Role[] | undefined>(Roles, targets)?.includes(user.role) ?? true;
  }
}
