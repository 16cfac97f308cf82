import { BadRequestException, ForbiddenException, NotFoundException } from '@nestjs/common';
import { AuditError } from '../checks/audit.error.js';
import { checkShape, isPlainObject, show } from '../checks/shape.js';
import type { AuditRegistry } from '../trail/audit-registry.js';
import { EntryReader } from '../trail/entry-reader.js';
import { type AuditCriteria, criteriaRules } from '../trail/filter.js';
import { recordIdOf } from '../trail/record-id.js';
import type { AuditAccess, AuditHttpOptions, AuditRequest } from './http.options.js';
import { FILTER_PARAMETERS, parseQuery, type QueryFilter, SEARCH_PARAMETERS } from './query-string.js';

export interface RoutedRequest extends AuditRequest {
  url: string;
  params: { type?: string; id?: string };
}

/** What the routes do, apart from how Nest finds them. */
export class AuditRoutes {
  private readonly reader: EntryReader;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly http: AuditHttpOptions | undefined,
  ) {
    this.reader = new EntryReader(registry);
  }

  search(request: RoutedRequest): Promise<unknown> {
    const query = new URLSearchParams(request.url.replace(/^[^?]*/, ''));
    const subject = { type: query.get('type') ?? undefined, id: query.get('id') ?? undefined };
    return this.read(request, subject, () => parseQuery(request.url, SEARCH_PARAMETERS));
  }

  history(request: RoutedRequest): Promise<unknown> {
    const { type, id } = request.params;
    return this.read(request, { type, id }, () => ({
      ...parseQuery(request.url, FILTER_PARAMETERS),
      type,
      id,
    }));
  }

  /** Authorizes before it judges the request, so that a stranger cannot learn which types there are. */
  private async read(
    request: RoutedRequest,
    subject: Omit<AuditAccess, 'action'>,
    filter: () => QueryFilter,
  ): Promise<unknown> {
    const restriction = await this.authorize(request, { action: 'read', ...this.canonical(subject) });
    try {
      return JSON.parse(JSON.stringify(await this.reader.page(filter(), restriction), keepExact));
    } catch (error) {
      if (!(error instanceof AuditError)) throw error;
      if (error.code === 'UNKNOWN_TYPE')
        throw new NotFoundException(`${show(subject.type)} is not an audited type.`);
      throw ['INVALID_FILTER', 'INVALID_ACTOR'].includes(error.code)
        ? new BadRequestException(error.message)
        : error;
    }
  }

  /** One spelling of a record, so that `/audit/ARTICLE/07` cannot slip past a rule about Article 7. */
  private canonical({ type, id }: Omit<AuditAccess, 'action'>): Omit<AuditAccess, 'action'> {
    const resolved =
      type === undefined ? undefined : (this.registry.findType(type) ?? this.registry.eventType(type));
    if (!resolved || id === undefined) return { type: resolved?.name, id };
    try {
      return { type: resolved.name, id: recordIdOf(id, resolved) };
    } catch {
      return { type: resolved.name, id };
    }
  }

  private async authorize(request: RoutedRequest, access: AuditAccess): Promise<AuditCriteria | undefined> {
    const verdict: unknown = await this.http?.authorize(request, access);
    if (verdict === true) return undefined;
    // `{ tenant: user.tenant }` for a user without one must not turn into "every tenant".
    if (!verdict || (isPlainObject(verdict) && Object.values(verdict).includes(undefined)))
      throw new ForbiddenException();
    if (!isPlainObject(verdict)) {
      throw new AuditError(
        'INVALID_OPTION',
        '"authorize" must return true, false or a filter such as { tenant }.',
      );
    }
    checkShape('The filter that "authorize" returned', verdict, criteriaRules);
    return verdict;
  }
}

/** JSON has no bigint, NaN or Infinity, and would fail or say null. */
function keepExact(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))
    ? String(value)
    : value;
}
