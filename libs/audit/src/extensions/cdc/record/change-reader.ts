import type { LoggerService } from '@nestjs/common';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { describeGap } from '../../../database/schema/gaps.js';
import type { MaybePromise } from '../../../context/timing/maybe-promise.js';
import type { LogEvent, LogRow, Truncation } from '../log/log-source.js';
import { BLANK, type Item } from './draft.js';
import type { Recording } from './entity-recorder.js';
import type { Recorders } from './recorders.js';
import { type EntryContext, parseEvent, StatementContext } from './statement-context.js';
import type { Affected, TableRecorder } from './table-recorder.js';

type ChangeEvent = Extract<LogEvent, { kind: 'context' | 'row' | 'truncate' | 'loss' | 'event' }>;

const UNKNOWN_STATEMENT = new StatementContext();

/** Turns the changes inside transactions into items. */
export class ChangeReader implements Recording {
  statement = UNKNOWN_STATEMENT;
  readonly deleters = new Map<string, EntryContext>();
  private at = Date.now();
  /** A delete from a partition, which may be the first half of a move to another. */
  private leaving?: { recorder: TableRecorder; row: LogRow };

  constructor(
    private readonly recorders: Recorders,
    readonly add: (item: Item) => void,
    private readonly recordsAll: boolean,
    private readonly logger: LoggerService,
    private readonly warn: (message: string) => void,
  ) {}

  begin(at: number): void {
    this.at = at;
  }

  end(): void {
    this.settleMove();
    this.statement = UNKNOWN_STATEMENT;
    if (this.deleters.size > 0) this.deleters.clear();
  }

  read(event: ChangeEvent): MaybePromise<void> {
    if (event.kind === 'row') {
      const recorder = this.recorders.known(event.handle);
      if (recorder !== undefined) return this.row(recorder, event);
      return this.recorders.describe(event.handle).then((described) => this.row(described, event));
    }
    this.settleMove();
    if (event.kind === 'context') this.statement = new StatementContext(event.json, event.assignments);
    else if (event.kind === 'event') this.event(event.json);
    else if (event.kind === 'loss') this.noteGap(this.recorders.affectedWhere(event.affects), event.cause);
    else return event.describe().then((truncations) => truncations.forEach((one) => this.truncate(one)));
  }

  isTracked({ type, isExplicit }: AuditedEntity): boolean {
    if (this.recordsAll) return true;
    const tracking = this.statement.trackingOf(type);
    return isExplicit ? tracking === 'explicit' : tracking !== 'off';
  }

  noteGap(affected: readonly Affected[], cause: string, at = this.at): void {
    for (const { type, fields } of affected)
      if (this.recorders.periods.noteGap(type, { cause, fields }, at))
        this.logger.warn(`The trail has a gap. ${describeGap(type, { cause, fields })}.`);
  }

  /** Notes that an entry lacks the values of these fields. Without any, only its ids or its context were respelt. */
  noteLoss(type: string, fields: readonly string[], cause: string): void {
    const gap = { cause, fields };
    const subject =
      fields.length > 0
        ? describeGap(type, gap)
        : `${type}: the store refused an id or a context, so its entry has a substitute`;
    this.warn(`${subject}.`);
    if (fields.length > 0) this.recorders.periods.noteGap(type, gap, this.at);
  }

  private row(recorder: TableRecorder | null, { before, after }: { before?: LogRow; after?: LogRow }): void {
    const { leaving } = this;
    if (leaving && recorder && after && !before && recorder.continues(leaving.recorder, leaving.row, after)) {
      this.leaving = undefined;
      return recorder.record(recorder.layout.adopt(leaving.row, leaving.recorder.layout), after, this);
    }
    this.settleMove();
    if (!recorder) return;
    if (before?.includes(undefined)) {
      this.noteGap(recorder.affected, 'the log lacked old values');
      if (!after && !recorder.identifies(before)) return;
    }
    if (before && !after && recorder.layout.shape.isPartition) this.leaving = { recorder, row: before };
    else recorder.record(before, after, this);
  }

  private settleMove(): void {
    const { leaving } = this;
    this.leaving = undefined;
    leaving?.recorder.record(leaving.row, undefined, this);
  }

  private event(json: string): void {
    const event = parseEvent(json);
    if (!event)
      return this.logger.warn('The log has an event that log() cannot have sent. It is passed over.') as void;
    const { record_id: recordId, ...values } = event;
    this.add({ ...BLANK, ...values, recordId, context: this.statement.of(event.type), origin: null });
  }

  /** The log lists no truncated rows, so if the whole table is emptied, each known record gets a delete. */
  private truncate({ shape, origin, isWhole }: Truncation): void {
    const recorder = this.recorders.create(shape, origin);
    if (!recorder) return;
    const untracked = [...recorder.entities, ...recorder.links.map(({ link }) => link)]
      .filter(({ entity }) => !this.isTracked(entity))
      .map(({ entity }) => entity.type);
    for (const { entity } of recorder.entities) {
      if (untracked.includes(entity.type) || !entity.actions.includes('delete')) continue;
      const common = { type: entity.type, context: this.statement.of(entity.type), origin };
      if (isWhole) this.add({ kind: 'emptying', ...common });
      this.add({ ...BLANK, ...common, recordId: '', action: 'truncate' });
    }
    const cause = `${isWhole ? 'the table' : 'a partition'} was truncated, and the log does not list its rows`;
    const tracked = recorder.affected.filter(({ type }) => !untracked.includes(type));
    this.noteGap(tracked, cause);
  }
}
