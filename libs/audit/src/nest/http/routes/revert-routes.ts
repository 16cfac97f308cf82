import { ForbiddenException, NotFoundException, UnsupportedMediaTypeException } from '@nestjs/common';
import { AuditError } from '../../../errors/audit.error.js';
import { aNameList, checkShape, rule, type Rule } from '../../../errors/shape.js';
import { detailRules } from '../../../context/details.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { addressOf } from '../../../operations/history/record-address.js';
import type { TrailReader } from '../../../operations/history/trail-reader.js';
import type { RecordOwnership } from '../../../operations/history/record-table.js';
import type { StoredEntry } from '../../../operations/history/stored-entry.js';
import { aVersion } from '../../../operations/history/time-travel.js';
import {
  type RevertOptions,
  type RevertResult,
  revertRules,
  type SkippedChange,
  type UndoOptions,
  undoRules,
} from '../../../operations/revert/revert.options.js';
import { UnknownChoice } from '../../../operations/revert/planning/request-entries.js';
import { Reverter } from '../../../operations/revert/reverter.js';
import { type RevertGuard, withoutRepeats } from '../../../operations/revert/run-task.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { AuditCriteria } from '../../../trail/filter.js';
import { type Access, recordPart, requireWholeRecords, type RoutedRequest } from '../access.js';
import { AnswerRoom } from '../answer-room.js';
import { requireVisible } from './past-routes.js';
import { parseQuery } from '../query-string.js';
import { respond } from '../responses.js';

type RevertBody = RevertOptions & { version?: number; entry?: string };

const anEntryId = rule(
  'the id of an entry',
  (value) => typeof value === 'string' && /^\d{1,18}$/.test(value),
);

/** The routes that take changes back. */
export class RevertRoutes {
  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
  ) {}

  async revert(request: RoutedRequest): Promise<unknown> {
    this.access.requireSameOrigin(request);
    const { type = '', id = '' } = request.params;
    const filter = await this.access.authorize(request, 'revert', { type, id });
    return respond(type, async () => {
      const rules = { ...revertRules, version: aVersion, entry: anEntryId };
      const { version, entry, ...options } = bodyOf<RevertBody>(request, rules);
      if ((version === undefined) === (entry === undefined))
        throw new AuditError(
          'INVALID_ARGUMENT',
          'The body needs either "version", to return to it, or "entry", to take that one back.',
        );
      const address = await addressOf(this.registry, type, id);
      const { reader, recordId } = address;
      const types = address.entities.map((one) => one.type);
      await reader.source.logStore?.catchUp();
      const guard = new RequestGuard(this.access, request);
      const reverter = new Reverter(this.registry, guard);
      if (version !== undefined) {
        requireWholeRecords(filter);
        await requireVisible(this.access, address, version, filter);
        await guard.checkRecord(reader, types, recordId, filter);
        return withinAnswer(await reverter.revertTo(type, id, version, options));
      }
      const record = { type: types, record_id: [recordId] };
      const row = await reader.firstRow({ matches: [record], where: `e.id = ${entry}` });
      if (!row) throw new NotFoundException(`This record has no entry ${entry}.`);
      const reference = { type: row.type, recordId: row.record_id, version: Number(row.version) };
      return withinAnswer(await reverter.revert(reference, options));
    });
  }

  async undo(request: RoutedRequest): Promise<unknown> {
    this.access.requireSameOrigin(request);
    const reverter = new Reverter(this.registry, new RequestGuard(this.access, request));
    return respond(undefined, async () => {
      try {
        const rules = { ...undoRules, only: aNameList, except: aNameList, requestId: detailRules.requestId };
        const { requestId, ...options } = bodyOf<UndoOptions & { requestId: string }>(request, rules);
        return withinAnswer(await reverter.undo(requestId, options));
      } catch (error) {
        // No record has been asked about, and a stranger must not learn which requests or types there are.
        if (error instanceof AuditError && ['UNKNOWN_REQUEST', 'UNKNOWN_TYPE'].includes(error.code))
          await this.access.authorize(request, 'revert');
        throw error instanceof UnknownChoice ? new AuditError('INVALID_ARGUMENT', error.problem) : error;
      }
    });
  }
}

function withinAnswer(result: RevertResult): RevertResult {
  const room = new AnswerRoom();
  return {
    ...result,
    records: result.records.map((one) => ({ ...one, changes: room.changes(one.changes) })),
  };
}

/** Asks `authorize` once for each record that a request would change. */
class RequestGuard implements RevertGuard {
  private readonly filters = new Map<string, AuditCriteria | undefined>();

  constructor(
    private readonly access: Access,
    private readonly request: RoutedRequest,
  ) {}

  async undoing(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void> {
    // `only` and `except` can leave no record to ask about.
    if (entries.length === 0) await this.access.authorize(this.request, 'revert');
    await this.check(reader, entries, (filter) => filter);
    for (const [name, [entry]] of byRecord(entries))
      await this.checkRecord(reader, [entry!.row.type], entry!.row.record_id, this.filters.get(name));
  }

  written(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void> {
    return this.check(reader, entries, recordPart);
  }

  async holding(records: readonly RecordOwnership[]): Promise<void> {
    for (const record of records) {
      const filter = await this.filterFor(record);
      if (filter && !(await this.access.admits(record, recordPart(filter)))) throw new ForbiddenException();
    }
  }

  /** A record that the user may neither revert nor read is listed by its type alone. */
  async screen(reader: TrailReader, skipped: readonly SkippedChange[]): Promise<SkippedChange[]> {
    const shown = [];
    for (const one of skipped) {
      const { type, recordId } = one;
      const isShown =
        this.filters.has(nameOf({ type, record_id: recordId })) || (await this.mayRead(reader, one));
      shown.push(isShown ? one : { type, recordId: '' });
    }
    return withoutRepeats(shown);
  }

  private async mayRead(reader: TrailReader, { type, recordId: id }: SkippedChange): Promise<boolean> {
    try {
      const filter = await this.access.authorize(this.request, 'read', { type, id });
      if (!filter) return true;
      const newest = await reader.firstRow({ matches: [{ type: [type], record_id: [id] }], order: 'newest' });
      return newest !== undefined && (await this.access.permitted(reader, [newest.id], filter)).length > 0;
    } catch {
      // The revert may be committed by now, so no failure may reach its caller.
      return false;
    }
  }

  /** Checks the record's newest entry, because the record may have gone to another owner or tenant since. */
  async checkRecord(
    reader: TrailReader,
    types: string[],
    recordId: string,
    filter: AuditCriteria | undefined,
  ): Promise<void> {
    if (!filter) return;
    const record = { type: types, record_id: [recordId] };
    const newest = await reader.firstRow({ matches: [record], order: 'newest' });
    await this.requireAll(reader, newest ? [newest.id] : [], recordPart(filter));
  }

  private async check(
    reader: TrailReader,
    entries: readonly StoredEntry[],
    narrow: (filter: AuditCriteria) => AuditCriteria,
  ): Promise<void> {
    for (const own of byRecord(entries).values()) {
      const filter = await this.filterFor(own[0]!.row);
      const ids = own.map(({ row }) => row.id);
      if (filter) await this.requireAll(reader, ids, narrow(filter));
    }
  }

  private async filterFor(record: RecordOwnership): Promise<AuditCriteria | undefined> {
    const [name, target] = [nameOf(record), { type: record.type, id: record.record_id }];
    if (!this.filters.has(name))
      this.filters.set(name, await this.access.authorize(this.request, 'revert', target));
    return this.filters.get(name);
  }

  private async requireAll(reader: TrailReader, ids: string[], filter: AuditCriteria): Promise<void> {
    if ((await this.access.permitted(reader, ids, filter)).length < ids.length)
      throw new ForbiddenException();
  }
}

const nameOf = ({ type, record_id }: Pick<RecordOwnership, 'type' | 'record_id'>): string =>
  JSON.stringify([type, record_id]);

const byRecord = (entries: readonly StoredEntry[]): Map<string, StoredEntry[]> =>
  grouped(entries, ({ row }) => nameOf(row));

/** Accepts only JSON, because a form on another site could post anything else with the user's cookies. */
function bodyOf<Body>(request: RoutedRequest, allRules: Record<string, Rule>): Body {
  // A client must not get past the listeners that the application has asked for.
  const { manager: _manager, listeners: _listeners, ...rules } = allRules;
  const contentType = request.headers['content-type'] ?? '';
  if (!/^application\/json\s*(;|$)/i.test(contentType))
    throw new UnsupportedMediaTypeException('Send the body as application/json.');
  // Query parameters are refused, so that a `?dryRun=true` is not silently ignored.
  parseQuery(request.url, {});
  checkShape('The body', request.body, rules, 'INVALID_ARGUMENT');
  return request.body as Body;
}
