import { grouped } from '../../database/dialects/sql/sql-text.js';
import type { TrailReader } from '../history/trail-reader.js';
import type { StoredRow } from '../history/record-table.js';
import { fingerprint } from '../history/stored-entry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import type { Change } from '../../trail/entry.js';
import { ValueDecoder } from '../../trail/decoding/value-decoder.js';
import { fieldOf, Given, type LinkPlan, type RowPlan, type Step, subjectOf } from './plan.js';
import type { RevertedRecord } from './revert.options.js';

/** The step's values that the row is not known to have already. */
export function differences(
  { entity, values }: Step,
  live: StoredRow,
  source: AuditedDataSource,
): Map<string, unknown> {
  const differs = ([path, value]: [string, unknown]): boolean => {
    const field = fieldOf(entity, path)!;
    return (
      value instanceof Given ||
      !live.has(path) ||
      fingerprint(source, field, value) !== fingerprint(source, field, live.get(path))
    );
  };
  return new Map([...values].filter(differs));
}

export const hasEffect = ({ step, live }: RowPlan, source: AuditedDataSource): boolean =>
  step.now !== step.wanted || differences(step, live!, source).size > 0;

/** What a plan does, for its caller to see. It shows no more than an entry would. */
export async function describeOutcome(
  rows: readonly RowPlan[],
  links: readonly LinkPlan[],
  { source, manager }: TrailReader,
): Promise<RevertedRecord[]> {
  const decoder = new ValueDecoder(source, manager);
  const records: RevertedRecord[] = [];
  for (const { step, live } of rows.filter((row) => hasEffect(row, source))) {
    const { entity, now, wanted } = step;
    const action = now === null ? 'create' : wanted === null ? 'delete' : 'update';
    const written = live && wanted !== null ? differences(step, live, source) : step.values;
    const changes: Record<string, Change> = {};
    for (const field of entity.tracked) {
      const [from, to] = [live?.get(field.path) ?? null, wanted === null ? null : written.get(field.path)];
      if (to === undefined || (action !== 'update' && (from ?? to) === null)) continue;
      const decoded = (value: unknown): unknown =>
        value instanceof Given ? value.value : value === null ? null : decoder.field(value, field);
      changes[field.path] = field.redacted
        ? { redacted: true }
        : { from: await decoded(from), to: await decoded(to) };
    }
    records.push({ ...subjectOf(step), action, changes });
  }

  const byRecord = new Map(records.map((record) => [`${record.type} ${record.recordId}`, record]));
  const changed = links.filter(({ isWanted, isThere }) => isWanted !== isThere);
  for (const group of grouped(changed, ({ entity, recordId, link }) =>
    JSON.stringify([entity.type, recordId, link.path]),
  ).values()) {
    const { entity, recordId, link } = group[0]!;
    const name = `${entity.type} ${recordId}`;
    if (!byRecord.has(name)) {
      records.push({ type: entity.type, recordId, action: 'update', changes: {} });
      byRecord.set(name, records.at(-1)!);
    }
    const targets = (isWanted: boolean): Promise<unknown[]> =>
      Promise.all(
        group.filter((one) => one.isWanted === isWanted).map(({ target }) => decoder.field(target, link)),
      );
    byRecord.get(name)!.changes[link.path] = { added: await targets(true), removed: await targets(false) };
  }
  return records;
}
