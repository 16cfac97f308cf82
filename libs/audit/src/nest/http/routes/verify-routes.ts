import { setImmediate as nextTurn } from 'node:timers/promises';
import { ForbiddenException, NotFoundException } from '@nestjs/common';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { runInScope } from '../../../context/scope.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { SealVerifier } from '../../../trail/data-sources/amendment-signer.js';
import type { Access, RoutedRequest } from '../access.js';
import { parseQuery } from '../query-string.js';
import { respond } from '../responses.js';

interface Run {
  state: 'running' | 'done' | 'failed';
  readonly startedAt: Date;
  endedAt?: Date;
  /** Of the entries of the table that is being checked. */
  done?: number;
  total?: number;
  result?: object;
  error?: string;
}

/** `POST` and `GET /audit/verify`. A run belongs to this process and to no request, and there is one at a time. */
export class VerifyRoutes {
  private run?: Run;
  private isClosed = false;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
  ) {}

  start(request: RoutedRequest): Promise<unknown> {
    this.access.requireSameOrigin(request);
    return this.answer(request, () => {
      const { verifier } = this.registry.registered;
      if (!verifier) throw new NotFoundException('The application has no AuditSealModule.');
      if (this.run?.state !== 'running') void runInScope({}, () => this.carryOut(verifier));
    });
  }

  progress(request: RoutedRequest): Promise<unknown> {
    return this.answer(request);
  }

  close(): void {
    this.isClosed = true;
  }

  private async answer(request: RoutedRequest, act?: () => void): Promise<unknown> {
    // The seals cover every entry, so no filter can narrow a run.
    if (await this.access.authorize(request, 'admin')) throw new ForbiddenException();
    return respond(undefined, () => {
      parseQuery(request.url, {});
      act?.();
      return Promise.resolve(
        this.run ?? { state: this.registry.registered.verifier ? 'idle' : 'unavailable' },
      );
    });
  }

  private async carryOut(verifier: SealVerifier): Promise<void> {
    const run: Run = (this.run = { state: 'running', startedAt: new Date() });
    const onProgress = async ({ done, total }: Record<'done' | 'total', number>): Promise<void> => {
      Object.assign(run, { done, total });
      // SQLite's driver never yields by itself.
      await nextTurn();
      if (this.isClosed) throw new AuditError('UNAVAILABLE', 'The application is closing.');
    };
    try {
      // The request is answered before the first query.
      await nextTurn();
      Object.assign(run, { result: await verifier(this.registry.tenant, onProgress), state: 'done' });
    } catch (error) {
      Object.assign(run, { error: messageOf(error), state: 'failed' });
    }
    run.endedAt = new Date();
  }
}
