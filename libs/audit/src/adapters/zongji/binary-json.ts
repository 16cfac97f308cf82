// zongji gives up a whole event for one JSON value that it cannot decode, and does not export its decoder.
import { checkInternals } from '../internals.js';

const JSON_COLUMN = { name: 'value', type: 245, metadata: {} };
const TABLES = [{ columns: [JSON_COLUMN], columnSchemas: [{}] }];
const [PRESENT, NOT_NULL] = [Buffer.of(1), Buffer.of(0)];

interface RowsEvent {
  _zongji?: unknown;
  _fetchOneRow?: (this: object, parser: object) => { value: string | null };
}

/** Returns a function that turns MySQL's binary JSON into text, by having zongji read it as a row of one column. */
export function jsonDecoderOf(event: object): (bytes: Buffer) => string | null {
  const { _zongji } = event as RowsEvent;
  // The class of an update reads two rows at a time, so the method is that of the class above.
  const { _fetchOneRow: read } = Object.getPrototypeOf(Object.getPrototypeOf(event)) as RowsEvent;
  checkInternals('@vlasky/zongji', { 'RowsEvent._fetchOneRow': read, 'RowsEvent._zongji': _zongji });
  const standIn = { _zongji, tableMap: TABLES, tableId: 0, columns_present_bitmap: PRESENT };
  return (bytes) => {
    const parts = [NOT_NULL, bytes];
    const parser = { parseBuffer: () => parts.shift(), parseUnsignedNumber: () => bytes.length };
    return read!.call(standIn, parser).value;
  };
}
