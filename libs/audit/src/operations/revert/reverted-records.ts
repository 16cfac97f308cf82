import { grouped } from '../../database/dialects/sql/sql-text.js';
import type { TrailReader } from '../history/trail-reader.js';
import type { StoredRow } from '../history/record-table.js';
import { markConcealed } from '../../trail/decoding/concealed.js';
import { changeWithoutSecrets } from '../../trail/decoding/masked-values.js';
import { decodedSides } from '../../trail/decoding/shelf.js';
import type { Change } from '../../trail/entry.js';
import { fieldOf, Given, type LinkPlan, type RowPlan, type Step, recordOf } from './plan.js';
import type { RevertedRecord } from './revert.options.js';

/** The step's values that the row is not known to have already. */
export function differences({ entity, values }: Step, live: StoredRow, reader: TrailReader): Step['values'] {
  const differs = ([path, value]: [string, unknown]): boolean =>
    value instanceof Given ||
    !live.has(path) ||
    !reader.isSame(fieldOf(entity, path)!, value, live.get(path));
  return new Map([...values].filter(differs));
}

export const hasEffect = ({ step, live }: RowPlan, reader: TrailReader): boolean =>
  step.now !== step.wanted || differences(step, live!, reader).size > 0;

/** Describes to the caller what a plan does. It shows no more than an entry would. */
export async function revertedRecords(
  rows: readonly RowPlan[],
  links: readonly LinkPlan[],
  reader: TrailReader,
): Promise<RevertedRecord[]> {
  const records: RevertedRecord[] = [];
  for (const row of rows) if (hasEffect(row, reader)) records.push(await describeRow(row, reader));

  const changed = links.filter(({ isWanted, isThere }) => isWanted !== isThere);
  const byLink = grouped(changed, (one) => JSON.stringify([one.entity.type, one.recordId, one.link.path]));
  const byRecord = new Map(records.map((record) => [`${record.type} ${record.recordId}`, record]));
  for (const group of byLink.values()) {
    const { entity, recordId, link } = group[0]!;
    const name = `${entity.type} ${recordId}`;
    if (!byRecord.has(name)) {
      records.push({ type: entity.type, recordId, action: 'update', changes: {} });
      byRecord.set(name, records.at(-1)!);
    }
    const targets = (isWanted: boolean): Promise<unknown[]> =>
      Promise.all(
        group
          .filter((one) => one.isWanted === isWanted)
          .map(({ target }) => reader.decoder.field(target, link)),
      );
    byRecord.get(name)!.changes[link.path] = { added: await targets(true), removed: await targets(false) };
  }
  return records;
}

async function describeRow({ step, live }: RowPlan, reader: TrailReader): Promise<RevertedRecord> {
  const { entity, now, wanted } = step;
  const action = now === null ? 'create' : wanted === null ? 'delete' : 'update';
  const written = live && wanted !== null ? differences(step, live, reader) : step.values;
  const changes: Record<string, Change> = {};
  for (const field of entity.tracked) {
    const [from, to] = [live?.get(field.path) ?? null, wanted === null ? null : written.get(field.path)];
    if (to === undefined || (action !== 'update' && (from ?? to) === null)) continue;
    const decode = (value: unknown): unknown =>
      value instanceof Given ? value.value : value === null ? null : reader.decoder.field(value, field);
    changes[field.path] = field.redacted
      ? { redacted: true }
      : changeWithoutSecrets(await decodedSides({ from, to }, decode), field.document);
    if (entity.concealed.includes(field.path)) markConcealed(changes[field.path]!);
  }
  return { ...recordOf(step), action, changes };
}
