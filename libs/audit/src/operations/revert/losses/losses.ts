import type { QueryRunner } from 'typeorm';
import { MARKS } from '../../../database/dialects/store-layout.js';
import { readPeriods } from '../../../database/schema/manifest.js';
import type { LinkField } from '../../../entities/audited-entity.js';
import { isLink, partsOf, type StoredEntry } from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { reclassedBy, rowName } from '../planning/class-changes.js';
import { type Move, movesByRow } from '../planning/moves.js';
import { lineageOf } from '../../history/record-trail.js';
import type { SkippedChange } from '../revert.options.js';
import { type Dependent, Dependents } from './dependents.js';
import { TakenAlong, type Trace } from './taken-along.js';
import { type Deletion, type Witness, Witnesses } from './witnesses.js';

/** What a revert puts back by itself, of the recorded rows and links that its deletes took along. */
export type Restored = 'all' | 'ownLinks' | 'none';

/**
 * Lists what the deletes among these entries took along and the revert has not put back. It runs after the revert's
 * statements. Rows without entries cannot be counted, so their table is listed wherever it can have had any.
 */
export async function lossesOf(
  reader: TrailReader,
  runner: QueryRunner,
  entries: readonly StoredEntry[],
  restored: Restored,
): Promise<SkippedChange[]> {
  const deletions = await deletionsIn(reader, entries);
  if (deletions.length === 0) return [];
  const witnesses = new Witnesses(reader.source, await readPeriods(reader.storeManager, reader.entryStore));
  const search = new LossSearch(reader, new Dependents(reader, runner), witnesses);
  for (const deletion of deletions) {
    const takenAlong = restored === 'all' ? undefined : new TakenAlong(reader, deletion.entry);
    await search.follow(deletion, takenAlong, restored === 'none');
  }
  return search.lost;
}

/** Leaves out changes of a key or a class, and the deletes of rows that the same entries have created. */
async function deletionsIn(reader: TrailReader, entries: readonly StoredEntry[]): Promise<Deletion[]> {
  const deletions: Deletion[] = [];
  const reclassed = reclassedBy(entries, reader.source);
  const types = new Set(entries.filter(({ action }) => action === 'delete').map(({ row }) => row.type));
  for (const entity of [...types].flatMap((type) => reader.source.entityOf(type) ?? [])) {
    const own = entries.filter((entry) => entry.row.type === entity.type && !isLink(entry));
    for (const moves of movesByRow(own, entity, await lineageOf(reader, entity))) {
      if (moves[0]!.from === null || reclassed.has(rowName(entity, moves[0]!.from))) continue;
      const isRekey = (move: Move): boolean =>
        move.entries.some(({ bookkeeping }) => bookkeeping.has(MARKS.was));
      const entry = moves
        .flatMap((move) => (isRekey(move) ? [] : move.entries))
        .find(({ action }) => action === 'delete');
      if (entry) deletions.push({ entity, entry });
    }
  }
  return deletions;
}

class LossSearch {
  readonly lost: SkippedChange[] = [];
  private readonly followed = new Set<bigint>();

  constructor(
    private readonly reader: TrailReader,
    private readonly dependents: Dependents,
    private readonly witnesses: Witnesses,
  ) {}

  /** Without `takenAlong`, the recorded rows are part of the revert, and their deletes are followed in their turn. */
  async follow(root: Deletion, takenAlong: TakenAlong | undefined, withOwnLinks: boolean): Promise<void> {
    const pending = [root];
    for (const deletion of pending) {
      const { metadata } = deletion.entity;
      for (const dependent of await this.dependents.of(metadata, metadata)) {
        const { witnesses, isComplete } = this.witnesses.of(dependent, deletion);
        let isKnown = isComplete;
        for (const witness of takenAlong ? witnesses : []) {
          if (witness.kind === 'ownLink' && !(withOwnLinks && deletion === root)) continue;
          const traces = await takenAlong!.find(witness, dependent, deletion);
          if (!traces) isKnown = false;
          for (const trace of traces ?? []) pending.push(...(await this.noteIfLeft(witness, trace)));
        }
        if (!isKnown) await this.noteUnknown(deletion, dependent, takenAlong !== undefined);
      }
    }
  }

  /** Lists a recorded row or link unless it is back. It returns the deletion of a row that is still gone. */
  private async noteIfLeft({ entity, kind, fields }: Witness, { entry, target }: Trace): Promise<Deletion[]> {
    const { reader } = this;
    const record = { type: entity.type, recordId: entry.row.record_id };
    const table = reader.table(entity);
    const live = await table.read(record.recordId);
    if (kind === 'deleted') {
      if (live || this.followed.has(entry.id)) return [];
      this.followed.add(entry.id);
      this.lost.push(record);
      return [{ entity, entry }];
    }
    for (const field of live ? fields : []) {
      const isBack =
        kind === 'cleared'
          ? partsOf(field, live!.get(field.path)).some(([, part]) => part !== null)
          : (await table.linked(record.recordId, field as LinkField)).some((one) =>
              reader.isSame(field, one, target),
            );
      if (!isBack) this.lost.push({ ...record, field: field.path });
    }
    return [];
  }

  /** Lists a table whose rows went without a trace, and those that depend on it in turn. */
  private async noteUnknown(deletion: Deletion, first: Dependent, withRecorded: boolean): Promise<void> {
    const record = { type: deletion.entity.type, recordId: deletion.entry.row.record_id };
    const paths = new Map([[first, first.path]]);
    const seen = new Set([nameOf(first)]);
    for (const [dependent, path] of paths) {
      const { name, place, mappings, deletes } = dependent;
      this.lost.push(
        path === undefined ? { ...record, field: name, table: name } : { ...record, field: path },
      );
      // The rows can be of any class that shares the table.
      const classes = mappings.length > 0 ? mappings : [undefined];
      for (const metadata of deletes ? classes : [])
        for (const next of await this.dependents.of(place, metadata)) {
          if (seen.has(nameOf(next))) continue;
          seen.add(nameOf(next));
          if (withRecorded || !this.witnesses.of(next, deletion).isComplete)
            paths.set(next, path && next.path && `${path}.${next.path}`);
        }
    }
  }
}

const nameOf = ({ name, columns }: Dependent): string =>
  JSON.stringify([name, columns.map(({ child }) => child)]);
