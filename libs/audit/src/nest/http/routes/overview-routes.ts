import { includableBranches } from '../../../operations/history/family/branches.js';
import { FamilyReader } from '../../../operations/history/family/family-reader.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { DEFAULT_EVENT_TYPE, ERASURE_TYPE, EXPORT_TYPE } from '../../../trail/own-types.js';
import { resolveCriteria } from '../../../trail/reading/criteria.js';
import { EntryReader } from '../../../trail/reading/entry-reader.js';
import type { AuditCriteria } from '../../../trail/filter.js';
import { parseTime } from '../../../trail/reading/iso-time.js';
import { relatedType } from '../../../trail/reading/related-record.js';
import { type Access, recordPart, type RoutedRequest, type AccessTarget, targetOfQuery } from '../access.js';
import { familyGuard } from '../family-guard.js';
import type { AuditAccess } from '../http.options.js';
import { ACCESS_PARAMETERS, COUNT_PARAMETERS, CRITERIA_PARAMETERS, parseQuery } from '../query-string.js';
import { respond } from '../responses.js';

const [BUCKETS, MAX_COUNTED, LEAST_SPAN_MS] = [48, 20_000, 48 * 60_000];

/** The routes that a user interface needs beside the entries. */
export class OverviewRoutes {
  private readonly reader: EntryReader;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
  ) {
    this.reader = new EntryReader(registry);
  }

  count(request: RoutedRequest): Promise<unknown> {
    return this.access.read(request, targetOfQuery(request), (restriction) =>
      new FamilyReader(this.registry).count(
        parseQuery(request.url, COUNT_PARAMETERS),
        familyGuard(this.access, request, restriction),
      ),
    );
  }

  /** The newest matching entries, counted in equal spans of time. */
  activity(request: RoutedRequest): Promise<unknown> {
    return this.access.read(request, targetOfQuery(request), async (restriction) => {
      const filter = parseQuery<AuditCriteria>(request.url, CRITERIA_PARAMETERS);
      const { times, hasMore, hint } = await this.reader.times(filter, restriction, MAX_COUNTED);
      const until = filter.until === undefined ? Infinity : parseTime(filter.until, 'end')!.getTime();
      const end = Math.max(Math.min(until, Date.now()), times[0] ?? -Infinity) + 1;
      const step = Math.ceil(Math.max(end - (times.at(-1) ?? end), LEAST_SPAN_MS) / BUCKETS);
      const counts = Array<number>(BUCKETS).fill(0);
      for (const time of times) counts[Math.floor((time - end) / step) + BUCKETS]! += 1;
      return { since: new Date(end - step * BUCKETS), step, counts, partial: hasMore, ...(hint && { hint }) };
    });
  }

  /** What `authorize` would let this caller do. Each route still asks for itself. */
  async rights(request: RoutedRequest): Promise<unknown> {
    const target = targetOfQuery(request);
    const ask = (action: AuditAccess['action'], about: AccessTarget): Promise<AuditCriteria | boolean> =>
      this.access.verdict(request, action, about);
    return respond(target.type, async () => {
      parseQuery(request.url, ACCESS_PARAMETERS);
      if (target.id !== undefined)
        return { revert: await this.mayRevert(target, await ask('revert', target)) };
      const types = [];
      for (const type of this.knownTypes()) {
        const verdict = await ask('read', { type });
        const match =
          typeof verdict === 'object' ? (await resolveCriteria(verdict, this.registry)).match : {};
        if (verdict && (match.type?.includes(type) ?? true)) types.push(type);
      }
      return {
        types,
        fields: this.fields(types),
        includes: this.includes(types),
        admin: (await ask('admin', {})) === true,
        export: (await ask('read', { export: true })) !== false,
      };
    });
  }

  private async mayRevert({ type, id }: AccessTarget, verdict: AuditCriteria | boolean): Promise<boolean> {
    if (typeof verdict === 'boolean') return verdict;
    const [newest] = (await this.reader.page({ type, id, limit: 1 })).items;
    if (!newest) return false;
    const { recordId, owner, tenant } = newest;
    return this.access.admits({ type: newest.type, record_id: recordId, owner, tenant }, recordPart(verdict));
  }

  /** For each audited type its recorded fields, each with the type that it points at. */
  private fields(readable: readonly string[]): Record<string, object> {
    const entities = this.registry.sources().flatMap((source) => source.entities);
    const all = entities
      .filter(({ type }) => readable.includes(type))
      .map(({ type, tracked, links }): [string, object] => [
        type,
        Object.fromEntries(
          [...tracked, ...links].map((one) => [one.path, relatedType(this.registry, one) ?? null]),
        ),
      ]);
    return Object.fromEntries(all);
  }

  /** For each type that has any, the relations that `include` takes and whose types the caller may read. */
  private includes(readable: readonly string[]): Record<string, object[]> {
    const all = readable.map((name): [string, object[]] => {
      const resolved = this.registry.findType(name);
      const branches = resolved?.entities[0] ? includableBranches(resolved.source, resolved.entities) : [];
      const relations = branches.map(({ relation, children }) => ({
        relation: relation.propertyPath,
        kind: relation.relationType,
        types: children.map(({ entity }) => entity.type),
      }));
      return [name, relations.filter(({ types }) => types.every((type) => readable.includes(type)))];
    });
    return Object.fromEntries(all.filter(([, relations]) => relations.length > 0));
  }

  private knownTypes(): string[] {
    const { registry } = this;
    const audited = registry.sources().flatMap(({ entities }) => entities.map(({ type }) => type));
    const events = (registry.options.events ?? []).map((type) => registry.eventType(type).name);
    return [...new Set([...[...audited, ...events].sort(), DEFAULT_EVENT_TYPE, ERASURE_TYPE, EXPORT_TYPE])];
  }
}
