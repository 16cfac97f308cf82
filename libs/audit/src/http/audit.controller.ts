import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  Header,
  Inject,
  Injectable,
  Req,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { AuditRoutes, type RoutedRequest } from './audit-routes.js';
import type { AuditHttpOptions } from './http.options.js';
import { Described } from './openapi.js';
import { OptionGuards } from './option-guards.js';
import { FILTER_PARAMETERS, SEARCH_PARAMETERS } from './query-string.js';

@Injectable()
class AuditGuard implements CanActivate {
  constructor(@Inject(OptionGuards) private readonly guards: OptionGuards) {}

  canActivate(context: ExecutionContext): Promise<boolean> {
    return this.guards.allow(context);
  }
}

export interface MountableController {
  readonly controller: Type;
  mount(http: AuditHttpOptions | undefined): void;
}

/**
 * A controller that has no routes until `mount` gives it some. Nest wants controllers before asynchronous
 * options are known, but reads their routes only afterwards. Each module gets a class of its own.
 */
export function createController(): MountableController {
  @UseGuards(AuditGuard)
  @Controller()
  class AuditController {
    constructor(@Inject(AuditRoutes) private readonly routes: AuditRoutes) {}

    @Described('Search the audit trail', SEARCH_PARAMETERS)
    @Header('Cache-Control', 'no-store')
    search(@Req() request: RoutedRequest): Promise<unknown> {
      return this.routes.search(request);
    }

    @Described('Read the history of a record', FILTER_PARAMETERS, {
      type: SEARCH_PARAMETERS.type,
      id: SEARCH_PARAMETERS.id,
    })
    @Header('Cache-Control', 'no-store')
    history(@Req() request: RoutedRequest): Promise<unknown> {
      return this.routes.history(request);
    }
  }

  const { prototype } = AuditController;
  return {
    controller: AuditController,
    mount(http) {
      if (!http) return;
      Controller(http.path ?? 'audit')(AuditController);
      for (const [method, path] of Object.entries({ search: '/', history: ':type/:id' })) {
        Get(path)(prototype, method, Object.getOwnPropertyDescriptor(prototype, method)!);
      }
    },
  };
}
