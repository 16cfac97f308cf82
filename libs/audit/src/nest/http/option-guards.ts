import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { isObservable, lastValueFrom } from 'rxjs';
import { instanceOf } from '../../adapters/nest/providers.js';
import type { AuditHttpOptions } from './http.options.js';

/** Runs the `guards` option. With `forRootAsync` it is known too late for Nest to instantiate them. */
export class OptionGuards {
  private guards?: Promise<CanActivate[]>;

  constructor(
    private readonly http: AuditHttpOptions | undefined,
    private readonly moduleRef: ModuleRef,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.instances();
  }

  async allow(context: ExecutionContext): Promise<boolean> {
    for (const guard of await this.instances()) {
      const answer = await guard.canActivate(context);
      if (!(isObservable(answer) ? await lastValueFrom(answer) : answer)) return false;
    }
    return true;
  }

  private instances(): Promise<CanActivate[]> {
    return (this.guards ??= Promise.all(
      (this.http?.guards ?? []).map(async (guard) =>
        typeof guard === 'function' ? instanceOf(guard, 'http.guards', this.moduleRef) : guard,
      ),
    ));
  }
}
