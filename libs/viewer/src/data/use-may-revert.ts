import { get } from './api.js';
import type { Entry } from './types.js';
import { useLoad } from './use-load.js';

const WRITES = ['create', 'update', 'softDelete', 'restore', 'delete'];
/** Only a request's first records are asked about, because the server checks every record again on a revert. */
const MAX_ASKED = 10;

export const isWrite = ({ action }: Entry): boolean => WRITES.includes(action);

export const isRevertible = (entry: Entry): boolean => isWrite(entry) && !entry.erased?.includes('changes');

/** Tells for each type in these entries whether `authorize` lets the user revert its records. */
export function useMayRevert(entries: readonly Entry[] = []): ReadonlyMap<string, boolean> {
  const writes = entries.filter(isWrite);
  const oneOfEachType = new Map(writes.map((entry) => [entry.type, entry])).values();
  const asked = [...oneOfEachType, ...writes.slice(0, MAX_ASKED)];
  const records = [...new Set(asked.map(({ type, recordId }) => JSON.stringify({ type, id: recordId })))];
  const { value = [] } = useLoad(records.join(), (signal) =>
    Promise.all(
      records.map(async (record) => {
        const query = JSON.parse(record) as { type: string; id: string };
        return { ...query, ...(await get<{ revert: boolean }>('access', query, signal)) };
      }),
    ),
  );
  return new Map(value.map(({ type }) => [type, value.every((one) => one.type !== type || one.revert)]));
}
