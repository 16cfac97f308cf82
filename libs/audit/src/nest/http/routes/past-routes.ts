import { NotFoundException } from '@nestjs/common';
import { isObject } from '../../../errors/shape.js';
import { valueAt } from '../../../entities/fields.js';
import { type PastEntity, shownEntity } from '../../../operations/history/past-entity.js';
import { addressOf, classOf, type RecordAddress } from '../../../operations/history/record-address.js';
import {
  checkPoint,
  checkVersion,
  type PastPoint,
  TimeTravel,
} from '../../../operations/history/time-travel.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { EntryQuery } from '../../../trail/reading/entry-query.js';
import { relatedType } from '../../../trail/reading/related-record.js';
import type { AuditEntry, Change } from '../../../trail/entry.js';
import type { AuditCriteria } from '../../../trail/filter.js';
import { type Access, requireWholeRecords, type RoutedRequest } from '../access.js';
import { AnswerRoom } from '../answer-room.js';
import type { Labeller } from '../labels.js';
import { DIFF_PARAMETERS, parseQuery, STATE_PARAMETERS } from '../query-string.js';

/** The routes that read a record's past. */
export class PastRoutes {
  private readonly past: TimeTravel;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
    private readonly labels: Labeller,
  ) {
    this.past = new TimeTravel(registry);
  }

  state(request: RoutedRequest): Promise<unknown> {
    return this.read(request, async (type, id, filter) => {
      requireWholeRecords(filter);
      const { labels, ...when } = parseQuery<PastPoint & { labels?: boolean }>(request.url, STATE_PARAMETERS);
      const point = checkPoint(when) ?? when.version!;
      const address = await addressOf(this.registry, type, id);
      await requireVisible(this.access, address, point, filter);
      // `authorize` was asked about this record alone.
      const entity = await this.past.at(type, id, when, { loadEagerRelations: false });
      const state = entity && (await shownEntity(entity));
      return state && labels ? this.withRelated(request, address, point, state) : state;
    });
  }

  diff(request: RoutedRequest): Promise<unknown> {
    return this.read(request, async (type, id, filter) => {
      requireWholeRecords(filter);
      const { from, to } = parseQuery<Record<'from' | 'to', number>>(request.url, DIFF_PARAMETERS);
      for (const [name, version] of Object.entries({ from, to })) {
        checkVersion(name, version);
        await requireVisible(this.access, await addressOf(this.registry, type, id), version, filter);
      }
      return this.past.diff(type, id, from, to, {});
    });
  }

  blame(request: RoutedRequest): Promise<unknown> {
    return this.read(request, async (type, id, filter) => {
      parseQuery(request.url, {});
      const blamed = Object.entries(await this.past.blame(type, id, {}));
      const ids = blamed.flatMap(([, entry]) => entry?.id ?? []);
      const shown = filter
        ? await this.access.permitted((await addressOf(this.registry, type, id)).reader, ids, filter)
        : ids;
      return withinAnswer(
        blamed.map(([path, entry]) => [path, entry && shown.includes(entry.id) ? entry : null]),
      );
    });
  }

  /** Adds the keys that a state's relations and links held, and today's names of those records. */
  private async withRelated(
    request: RoutedRequest,
    address: RecordAddress,
    point: Date | number,
    state: object,
  ): Promise<object> {
    const { type, fields } = await classOf(address, typeof point === 'number' ? undefined : point);
    const related = await this.past.links(address, point);
    const unknown = [...related.keys()].filter((path) => !related.get(path));
    for (const field of fields.filter((one) => relatedType(this.registry, one))) {
      const value = valueAt(state, field.path);
      const key: unknown = isObject(value) ? field.columns[0].referencedColumn!.getEntityValue(value) : value;
      if (key != null) related.set(field.path, [key]);
    }
    const known = [...related].filter(([, keys]) => keys);
    // Names are given for entries, and `authorize` is asked within the tenant of the record.
    const { recordId, reader } = address;
    const newest = await reader.firstRow({
      matches: [{ type: [type], record_id: [recordId] }],
      order: 'newest',
    });
    const changes = Object.fromEntries(known.map(([path, added]) => [path, { added, removed: [] }]));
    const pointing = { type, recordId: '', actor: null, tenant: newest?.tenant ?? null, changes };
    return {
      ...state,
      $unknown: [...new Set([...(state as PastEntity).$unknown, ...unknown])],
      $related: Object.fromEntries(known),
      $labels: await this.labels(request, [pointing as unknown as AuditEntry]),
    };
  }

  private read(
    request: RoutedRequest,
    work: (type: string, id: string, filter?: AuditCriteria) => Promise<unknown>,
  ): Promise<unknown> {
    const { type = '', id = '' } = request.params;
    return this.access.read(request, { type, id }, (filter) => work(type, id, filter));
  }
}

/** Throws unless the filter admits the entry at this point, or for an earlier point the record's first entry. */
export async function requireVisible(
  access: Access,
  address: RecordAddress,
  point: Date | number,
  filter?: AuditCriteria,
): Promise<void> {
  if (!filter) return;
  const { reader, recordId } = address;
  // The record may have gone to another owner or tenant a moment ago.
  await reader.source.logStore?.catchUp();
  const isVersion = typeof point === 'number';
  const { type } = await classOf(address, isVersion ? undefined : point);
  const record = { type: [type], record_id: [recordId] };
  const queries: EntryQuery[] = isVersion
    ? [{ matches: [record], where: `e.version = ${Math.max(point, 1)}` }]
    : [
        { matches: [record, { until: point }], order: 'newest' },
        { matches: [record], order: 'oldest' },
      ];
  for (const query of queries) {
    const row = await reader.firstRow(query);
    if (row && (await access.permitted(reader, [row.id], filter)).length > 0) return;
    if (row) break;
  }
  throw new NotFoundException('The trail has no such version of this record.');
}

/** An answer repeats an entry for each field that it set. Each field's own change gets room first. */
function withinAnswer(blamed: [path: string, entry: AuditEntry | null][]): Record<string, AuditEntry | null> {
  const room = new AnswerRoom();
  const own = blamed.map(([path, entry]) => entry?.changes[path] && room.change(entry.changes[path]));
  return Object.fromEntries(
    blamed.map(([path, entry], position) => {
      const changes = Object.entries(entry?.changes ?? {}).map(([name, change]): [string, Change] => [
        name,
        name === path ? own[position]! : room.change(change),
      ]);
      return [path, entry && { ...entry, changes: Object.fromEntries(changes) }];
    }),
  );
}
