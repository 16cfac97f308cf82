import { ForbiddenException } from '@nestjs/common';
import type { Actor } from '../../context/actor.js';
import { AuditError } from '../../errors/audit.error.js';
import { checkShape, isPlainObject } from '../../errors/shape.js';
import type { TrailReader } from '../../operations/history/trail-reader.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { resolveCriteria } from '../../trail/reading/criteria.js';
import { entryQuerySql, type EntryRow } from '../../trail/reading/entry-query.js';
import { type AuditCriteria, checkLists, criteriaRules } from '../../trail/filter.js';
import type { AuditEntry } from '../../trail/entry.js';
import { findRecordId } from '../../trail/keys/key-search.js';
import { rowMatches } from '../../trail/reading/row-matcher.js';
import type { AuditAccess, AuditHttpOptions, AuditRequest } from './http.options.js';
import { searchParamsOf } from './query-string.js';
import { respond } from './responses.js';

export interface RoutedRequest extends AuditRequest {
  url: string;
  method: string;
  headers: Partial<Record<string, string>>;
  params: { type?: string; id?: string };
  body?: unknown;
  socket?: { destroyed?: boolean };
}

export type AccessTarget = Omit<AuditAccess, 'action'>;

export function targetOfQuery({ url }: RoutedRequest): AccessTarget {
  const query = searchParamsOf(url);
  return { type: query.get('type') ?? undefined, id: query.get('id') ?? undefined };
}

/** The parts of a filter that say which records, and not which of their entries. */
const RECORD_KEYS = ['type', 'id', 'owner', 'tenant'];

export const recordPart = (filter: AuditCriteria): AuditCriteria =>
  Object.fromEntries(Object.entries(filter).filter(([key]) => RECORD_KEYS.includes(key)));

export const isOfWholeRecords = (filter: AuditCriteria = {}): boolean =>
  Object.keys(filter).every((key) => RECORD_KEYS.includes(key));

/** Refuses a filter that hides some of a record's entries, because a past state is made of all of them. */
export function requireWholeRecords(filter: AuditCriteria | undefined): void {
  if (!isOfWholeRecords(filter)) throw new ForbiddenException();
}

const RETURNED_FILTER = 'The filter that "authorize" returned';

/** Asks the application what a request may do. */
export class Access {
  constructor(
    private readonly registry: AuditRegistry,
    private readonly http: AuditHttpOptions | undefined,
  ) {}

  /** Throws, or resolves to the filter that the request must stay within, if there is one. */
  async authorize(
    request: RoutedRequest,
    action: AuditAccess['action'],
    target: AccessTarget = {},
  ): Promise<AuditCriteria | undefined> {
    const { tenant } = this.registry;
    const access = {
      action,
      ...target,
      ...(await this.canonical(target)),
      ...(tenant !== undefined && { tenant }),
    };
    const verdict: unknown = await this.http?.authorize(request, access);
    if (verdict === true) return undefined;
    // `{ tenant: user.tenant }` for a user without one must not turn into "every tenant".
    if (!verdict || (isPlainObject(verdict) && Object.values(verdict).includes(undefined)))
      throw new ForbiddenException();
    if (!isPlainObject(verdict))
      throw new AuditError(
        'INVALID_OPTION',
        '"authorize" must return true, false or a filter such as { tenant }.',
      );
    checkLists(RETURNED_FILTER, verdict, 'INVALID_OPTION');
    checkShape(RETURNED_FILTER, verdict, criteriaRules);
    return verdict;
  }

  /** As `authorize`, but it gives `true` where there is no filter, and `false` for a refusal. */
  verdict(
    request: RoutedRequest,
    action: AuditAccess['action'],
    target: AccessTarget,
  ): Promise<AuditCriteria | boolean> {
    return this.authorize(request, action, target).then(
      (filter) => filter ?? true,
      (error: unknown) => (error instanceof ForbiddenException ? false : Promise.reject(error as Error)),
    );
  }

  /** Authorizes a read, and answers with what `work` finds within the filter that `authorize` gave. */
  async read(
    request: RoutedRequest,
    target: AccessTarget,
    work: (restriction?: AuditCriteria) => Promise<unknown>,
  ): Promise<unknown> {
    const restriction = await this.authorize(request, 'read', target);
    return respond(target.type, () => work(restriction));
  }

  /** Refuses a browser that another origin's page drives, whatever CORS allows. Other clients send neither header. */
  requireSameOrigin(request: RoutedRequest): void {
    const { origin, host, 'sec-fetch-site': site, 'x-forwarded-host': forwarded = '' } = request.headers;
    if (origin !== undefined && this.http?.origins?.includes(origin)) return;
    // Browsers send `Sec-Fetch-Site` only over HTTPS and to localhost.
    const isOwn = site
      ? ['same-origin', 'none'].includes(site)
      : origin === undefined ||
        [host, forwarded.split(',')[0]!.trim()].includes(origin.replace(/^https?:\/\//, ''));
    if (!isOwn)
      throw new ForbiddenException(
        'This request comes from another origin. List that in the option "http.origins" to allow it.',
      );
  }

  /** The ids of those entries that the filter lets through. */
  async permitted(reader: TrailReader, ids: readonly string[], filter: AuditCriteria): Promise<string[]> {
    const { match } = await resolveCriteria(filter, this.registry);
    if (ids.length === 0) return [];
    const query = { matches: [match], where: `e.id IN (${ids.join(', ')})`, idsOnly: true };
    const rows = await reader.rows<{ id: string }>(...entryQuerySql(query, reader.entryStore.reading));
    return rows.map(({ id }) => id);
  }

  async admits(row: Partial<EntryRow>, filter: AuditCriteria): Promise<boolean> {
    return rowMatches(row, (await resolveCriteria(filter, this.registry)).match);
  }

  /** Whether the caller may read a record that an entry points at. Its owner is not known, and its tenant is taken for the entry's. */
  async mayName(request: RoutedRequest, { type, id }: Actor, { tenant }: AuditEntry): Promise<boolean> {
    const verdict = await this.verdict(request, 'read', { type, id });
    if (typeof verdict === 'boolean') return verdict;
    return isOfWholeRecords(verdict) && this.admits({ type, record_id: id, tenant }, verdict);
  }

  /** Whether the parts of a filter that are about records admit this one. */
  admitsRecord(
    { entryStore }: TrailReader,
    subject: Partial<EntryRow>,
    filter: AuditCriteria,
  ): Promise<boolean> {
    // The rows of an attached tenant need no column that names it.
    const tenant = entryStore.reading.tenant?.name ?? subject.tenant;
    return this.admits({ ...subject, tenant }, recordPart(filter));
  }

  /** Gives a record one spelling, so that `/audit/ARTICLE/07` cannot slip past a rule about Article 7. */
  private async canonical({ type, id }: AccessTarget): Promise<AccessTarget> {
    const resolved =
      type === undefined ? undefined : (this.registry.findType(type) ?? this.registry.eventType(type));
    if (!resolved || id === undefined) return { type: resolved?.name, id };
    try {
      return { type: resolved.name, id: await findRecordId(id, resolved) };
    } catch (error) {
      // A bad id is refused after the caller is known. After any other failure, the id might yet find a record.
      if (!(error instanceof AuditError)) throw error;
      return { type: resolved.name, id };
    }
  }
}
