import type { LogRow, LogValue } from '../log/log-source.js';
import { MAX_VALUE_BYTES, unreadableValue } from '../log/unreadable-value.js';

const [INSERT, UPDATE, DELETE, NEW, KEY, NULL, UNCHANGED] = Buffer.from('IUDNKnu');

export const isRowMessage = (message: Buffer): boolean =>
  message[0] === INSERT || message[0] === UPDATE || message[0] === DELETE;

/**
 * The rows of an insert, update or delete. pg-logical-replication's own reader drops a byte order mark at the start
 * of a value. `identity` tells the columns of the replica identity.
 */
export function readRows(message: Buffer, identity: readonly boolean[]): { before?: LogRow; after?: LogRow } {
  let offset = 5;
  const readTuple = (): LogValue[] => {
    const isKeyOnly = message[offset] === KEY;
    const values = new Array<LogValue>(message.readInt16BE(offset + 1)).fill(undefined);
    offset += 3;
    for (let column = 0; column < values.length; column++) {
      const kind = message[offset++];
      if (kind === UNCHANGED) continue;
      if (kind === NULL) {
        if (!isKeyOnly) values[column] = null;
        continue;
      }
      const end = offset + 4 + message.readInt32BE(offset);
      values[column] =
        end - offset > MAX_VALUE_BYTES
          ? unreadableValue(message.subarray(offset + 4, end))
          : message.toString('utf8', offset + 4, end);
      offset = end;
    }
    return values;
  };

  const before = message[offset] === NEW ? undefined : readTuple();
  if (message[0] === DELETE) return { before };
  const after = readTuple();
  if (message[0] === INSERT) return { after };
  // Without an old row, the identity has not changed.
  return { before: before ?? identity.map((isPart, column) => (isPart ? after[column] : undefined)), after };
}
