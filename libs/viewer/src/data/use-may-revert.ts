import { get } from './api.js';
import type { Entry } from './types.js';
import { useLoad } from './use-load.js';

const WRITES = ['create', 'update', 'softDelete', 'restore', 'delete'];
/** Only a request's first records are asked about, because the server checks every record again on a revert. */
const MAX_ASKED = 10;

export const isWrite = ({ action }: Entry): boolean => WRITES.includes(action);

export const isRevertible = (entry: Entry): boolean => isWrite(entry) && !entry.erased?.includes('changes');

/** Whether `authorize` lets the user revert the records of these entries. */
export function useMayRevert(entries: readonly Entry[] = []): boolean {
  const records = [
    ...new Set(entries.filter(isWrite).map(({ type, recordId }) => JSON.stringify({ type, id: recordId }))),
  ].slice(0, MAX_ASKED);
  const { value } = useLoad(records.join(), (signal) =>
    Promise.all(
      records.map((record) =>
        get<{ revert: boolean }>('access', JSON.parse(record) as Record<string, string>, signal),
      ),
    ),
  );
  return records.length > 0 && value?.every(({ revert }) => revert) === true;
}
