import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  Header,
  HttpCode,
  Inject,
  Injectable,
  Post,
  Req,
  Res,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { declareParameters, describeForSwagger } from '../../adapters/nest/metadata.js';
import { OWN_CONTROLLER } from '../../context/requests/request-scopes.js';
import type { RoutedRequest } from './access.js';
import type { AuditRoutes } from './audit-routes.js';
import type { AuditHttpOptions } from './http.options.js';
import { OptionGuards } from './option-guards.js';

/** The token of `AuditRoutes`. Without the option `http` it gives null, and their code is not loaded. */
export const AUDIT_ROUTES = Symbol('the audit routes');

@Injectable()
class AuditGuard implements CanActivate {
  constructor(@Inject(OptionGuards) private readonly guards: OptionGuards) {}

  canActivate(context: ExecutionContext): Promise<boolean> {
    return this.guards.allow(context);
  }
}

export interface MountableController {
  readonly controller: Type;
  mount(http: AuditHttpOptions): Promise<void>;
}

const ROUTES = {
  search: Get('/'),
  count: Get('count'),
  status: Get('status'),
  live: Get('live'),
  feed: Get('feed'),
  export: Get('export'),
  activity: Get('activity'),
  access: Get('access'),
  lookup: Get('lookup'),
  entry: Get('entry'),
  verification: Get('verify'),
  verify: Post('verify'),
  table: Get('state'),
  history: Get(':type/:id'),
  state: Get(':type/:id/state'),
  diff: Get(':type/:id/diff'),
  blame: Get(':type/:id/blame'),
  revert: Post(':type/:id/revert'),
  undo: Post('undo'),
};

/**
 * A controller that has no routes until `mount` gives it some. Nest wants controllers before asynchronous
 * options are known, but reads their routes only afterwards. Each module gets a class of its own.
 */
export function createController(): MountableController {
  @UseGuards(AuditGuard)
  @Controller()
  class AuditController {
    static readonly [OWN_CONTROLLER] = true;

    constructor(
      @Inject(AUDIT_ROUTES) private readonly routes: AuditRoutes,
      @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
    ) {}

    async search(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).search(request);
    }

    async count(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).overview.count(request);
    }

    async status(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).status(request);
    }

    async live(@Req() request: RoutedRequest, @Res() response: unknown): Promise<void> {
      return (await this.routes.of(request)).live.open(request, response);
    }

    async feed(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).feed.page(request);
    }

    async export(@Req() request: RoutedRequest, @Res() response: unknown): Promise<void> {
      return (await this.routes.of(request)).exports.open(request, response);
    }

    async activity(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).overview.activity(request);
    }

    async access(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).overview.rights(request);
    }

    async table(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).table(request);
    }

    async lookup(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).lookups.text(request);
    }

    async entry(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).lookups.entry(request);
    }

    async verification(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).seals.progress(request);
    }

    async verify(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).seals.start(request);
    }

    async history(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).history(request);
    }

    async state(
      @Req() request: RoutedRequest,
      @Res({ passthrough: true }) response: unknown,
    ): Promise<unknown> {
      const state = await (await this.routes.of(request)).past.state(request);
      if (state !== null) return state;
      // For null, Nest would send an empty body, which is not JSON.
      this.host.httpAdapter.setHeader(response, 'Content-Type', 'application/json; charset=utf-8');
      return 'null';
    }

    async diff(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).past.diff(request);
    }

    async blame(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).past.blame(request);
    }

    async revert(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).reverts.revert(request);
    }

    async undo(@Req() request: RoutedRequest): Promise<unknown> {
      return (await this.routes.of(request)).reverts.undo(request);
    }
  }

  const { prototype } = AuditController;
  describeForSwagger(AuditController, 'apiUseTags', ['Audit']);
  for (const method of Object.keys(ROUTES)) declareParameters(prototype, method);
  return {
    controller: AuditController,
    async mount(http) {
      const { Described } = await import('./openapi.js');
      Controller(http.path ?? 'audit')(AuditController);
      for (const [method, route] of Object.entries(ROUTES)) {
        const described = Described(method as keyof typeof ROUTES);
        for (const decorate of [route, described, HttpCode(200), Header('Cache-Control', 'no-store')])
          decorate(prototype, method, Object.getOwnPropertyDescriptor(prototype, method)!);
      }
    },
  };
}
