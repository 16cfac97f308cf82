import { isObject } from '../../errors/shape.js';
import type { RecordTrail } from './record-trail.js';
import type { StoredEntry } from './stored-entry.js';

/**
 * Whether a revert after this version has put an earlier row of the same id in the place of the one that `birth`
 * created. It does so by an update, which changes the create date and the creator, and records neither.
 */
export async function isReplacedAfter(
  trail: RecordTrail,
  version: number,
  birth: StoredEntry | undefined,
  death: StoredEntry | undefined,
): Promise<boolean> {
  const last = death?.version ?? trail.head;
  if (!birth || birth.version === 1 || version >= last) return false;
  const { reading, sql } = trail.reader.entryStore;
  const isRevert = reading.mentions(sql.literal('"undoes"'), 'meta');
  const read = (where: string): Promise<StoredEntry[]> => trail.entries({ where }, () => null);
  const reverts = await read(
    `e.version BETWEEN ${version + 1} AND ${last} AND e.action NOT IN ('create', 'delete') AND ${isRevert}`,
  );
  if (reverts.length === 0) return false;
  const deletes = await read(`e.version < ${birth.version} AND e.action = 'delete'`);
  return reverts.some(({ row }) => {
    const { undoes } = JSON.parse(row.meta!) as { undoes?: unknown };
    return (
      isObject(undoes) &&
      deletes.some((one) => undoes.entry === one.row.id || undoes.requestId === one.row.request_id)
    );
  });
}
