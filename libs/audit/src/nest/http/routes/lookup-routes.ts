import { ForbiddenException } from '@nestjs/common';
import { AuditError } from '../../../errors/audit.error.js';
import { isObject, show } from '../../../errors/shape.js';
import { actorText, idText } from '../../../context/actor.js';
import { typeName } from '../../../entities/inherited-options.js';
import { TrailReader } from '../../../operations/history/trail-reader.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { type AuditFilter, type AuditType, MAX_LIMIT } from '../../../trail/filter.js';
import { EntryReader } from '../../../trail/reading/entry-reader.js';
import type { Access, AccessTarget, RoutedRequest } from '../access.js';
import type { AuditHttpOptions } from '../http.options.js';
import type { Labeller } from '../labels.js';
import { ENTRY_PARAMETERS, LOOKUP_PARAMETERS, parseQuery } from '../query-string.js';
import { respond } from '../responses.js';

const [MAX_NAMED, MAX_TEXT] = [20, 1000];
const NO_SUCH = ['UNKNOWN_TYPE', 'INVALID_FILTER', 'INVALID_ARGUMENT', 'INVALID_ACTOR'];

interface Candidate {
  readonly kind: 'actor' | 'record' | 'request';
  readonly type?: string;
  readonly id: string;
  /** The text is its id, and not a name. */
  readonly exact?: true;
}

const bothKinds = (subject: Omit<Candidate, 'kind'>): Candidate[] => [
  { kind: 'actor', ...subject },
  { kind: 'record', ...subject },
];

/** Finds what a text or an entry's id stands for. Whatever has no entry that the caller may read is left out. */
export class LookupRoutes {
  private readonly reader: EntryReader;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
    private readonly http: AuditHttpOptions | undefined,
    private readonly labels: Labeller,
  ) {
    this.reader = new EntryReader(registry);
  }

  text(request: RoutedRequest): Promise<unknown> {
    return this.answer(request, async (maySearch) => {
      const text = parseQuery<{ text?: string }>(request.url, LOOKUP_PARAMETERS).text?.trim();
      if (!text || text.length > MAX_TEXT)
        throw new AuditError('INVALID_FILTER', `The parameter "text" must have 1 to ${MAX_TEXT} characters.`);
      const [, type, id] = /^(\p{L}[\p{L}\d_.]*)[\s:#/]+(\S.*)$/su.exec(text) ?? [];
      const candidates: Candidate[] = [
        { kind: 'request', id: text, exact: true },
        ...(id === undefined ? [] : bothKinds({ type, id, exact: true })),
        ...(maySearch ? await this.named(request, text) : []),
      ];
      const found = new Map<string, [Candidate, AuditEntry]>();
      for (const candidate of candidates) {
        const entry = await this.entryOf(request, candidate);
        if (!entry) continue;
        const spelled = { actor: entry.actor, record: { type: entry.type, id: entry.recordId }, request: {} };
        const match = { ...candidate, ...spelled[candidate.kind] };
        const key = JSON.stringify([match.kind, match.type, match.id]);
        // Without their changes, large entries do not add up.
        if (!found.has(key)) found.set(key, [match, { ...entry, changes: {} }]);
      }
      const all = [...found.values()];
      const labels = await this.labels(
        request,
        all.map(([, entry]) => entry),
      );
      return {
        items: all.map(([match]) => ({
          ...match,
          label: match.type && labels[actorText({ type: match.type, id: match.id })],
        })),
      };
    });
  }

  /** Each entry table counts its ids for itself, so there can be one entry from each. */
  entry(request: RoutedRequest): Promise<unknown> {
    return this.answer(request, async () => {
      const { entryId = '', labels } = parseQuery<{ entryId?: string; labels?: boolean }>(
        request.url,
        ENTRY_PARAMETERS,
      );
      if (!/^\d{1,18}$/.test(entryId))
        throw new AuditError('INVALID_FILTER', 'The parameter "entryId" must be the id of an entry.');
      const items: AuditEntry[] = [];
      for (const source of this.registry.stores()) {
        const reader = new TrailReader(source, source.dataSource.manager);
        const row = await reader.firstRow({ matches: [], where: `e.id = ${entryId}` });
        if (!row) continue;
        const [record, at] = [{ type: row.type, id: row.record_id || undefined }, new Date(row.at)];
        const near = await this.visible(request, record, {
          ...record,
          since: at,
          until: at,
          limit: MAX_LIMIT,
        });
        items.push(...near.filter(({ id }) => id === row.id));
      }
      return { items, next: null, ...(labels && { labels: await this.labels(request, items) }) };
    });
  }

  /** A caller who may read only some types or records gets those that it names, and otherwise a refusal. */
  private async answer(
    request: RoutedRequest,
    work: (maySearch: boolean) => Promise<{ items: unknown[] }>,
  ): Promise<unknown> {
    const maySearch = (await this.access.verdict(request, 'read', {})) !== false;
    return respond(undefined, async () => {
      const result = await work(maySearch);
      if (!maySearch && result.items.length === 0) throw new ForbiddenException();
      return result;
    });
  }

  private async named(request: RoutedRequest, text: string): Promise<Candidate[]> {
    const found: unknown = (await this.http?.lookup?.(text, request)) ?? [];
    if (!Array.isArray(found) || !found.every(isObject))
      throw new AuditError(
        'INVALID_OPTION',
        `"lookup" must return an array of entities or of { type, id }, not ${show(found)}.`,
      );
    return found.slice(0, MAX_NAMED).flatMap((one) => {
      // The type of an actor that is no entity is a text, and that of a record can be its class or schema.
      const isNamed = !this.registry.metadataOf(one.constructor) && one.type != null;
      const subject = isNamed
        ? { type: typeName(one.type as AuditType), id: idText(one.id) }
        : this.registry.actors.resolveIfIdentified(one);
      return subject?.id === undefined ? [] : bothKinds({ type: subject.type, id: subject.id });
    });
  }

  private async entryOf(
    request: RoutedRequest,
    { kind, type, id }: Candidate,
  ): Promise<AuditEntry | undefined> {
    const target = kind === 'record' ? { type, id } : {};
    const filter = { actor: { actor: { type, id } }, record: target, request: { requestId: id } }[kind];
    return (await this.visible(request, target, { ...filter, limit: 1 }))[0];
  }

  private async visible(
    request: RoutedRequest,
    target: AccessTarget,
    filter: AuditFilter,
  ): Promise<AuditEntry[]> {
    const verdict = await this.access.verdict(request, 'read', target);
    if (!verdict) return [];
    try {
      return (await this.reader.page(filter, verdict === true ? undefined : verdict)).items;
    } catch (error) {
      // Most texts that look like a type and an id are neither.
      if (error instanceof AuditError && NO_SUCH.includes(error.code)) return [];
      throw error;
    }
  }
}
