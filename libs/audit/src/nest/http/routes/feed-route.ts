import { ForbiddenException, NotFoundException } from '@nestjs/common';
import type { Actor } from '../../../context/actor.js';
import { currentScope } from '../../../context/scope.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { resolveCriteria } from '../../../trail/reading/criteria.js';
import type { Match } from '../../../trail/reading/entry-query.js';
import type { Access, RoutedRequest } from '../access.js';
import { FEED_PARAMETERS, parseQuery } from '../query-string.js';
import { respond } from '../responses.js';

export interface FeedQuery {
  view?: string;
  limit?: number;
  tenant?: string;
  cursor?: string;
}

/** `GET /audit/feed`. The feed's module provides `read`, so that the core loads nothing of it. */
export class FeedRoute {
  read?: (caller: Actor, query: FeedQuery, restriction?: Match) => Promise<unknown>;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
    private readonly parent?: FeedRoute,
  ) {}

  async page(request: RoutedRequest): Promise<unknown> {
    const restriction = await this.access.authorize(request, 'read', { feed: true });
    const [{ read }, { registry }] = [this.parent ?? this, this];
    if (!read) throw new NotFoundException('This application has no feed.');
    // `actorIn` would fall back to the system actor, and show a stranger that feed.
    const caller = registry.actors.inScope(currentScope());
    if (!caller)
      throw new ForbiddenException('The feed is that of the caller, and this request has no user.');
    return respond(undefined, async () => {
      const query = { ...parseQuery<FeedQuery>(request.url, FEED_PARAMETERS), tenant: registry.tenant };
      return read(caller, query, restriction && (await resolveCriteria(restriction, registry)).match);
    });
  }
}
