import { expect, it } from 'vitest';
import type { LogSourceSettings } from '../log/log-source.js';
import { TableSelection } from '../log/table-selection.js';
import { RowEvents } from './row-events.js';

// No server of today writes such a type, so the event is made by hand.
it('passes over the rows of a table with a type of unknown length, and tells of that loss', () => {
  const settings = { table: 'audit_entry', selection: new TableSelection({}, 'audit_entry') };
  const rows = new RowEvents(settings as LogSourceSettings, undefined as never, {
    home: 'shop',
    isMariaDb: false,
  });
  const event = {
    tableId: 7,
    schemaName: 'shop',
    tableName: 'doc',
    columnTypes: [200],
    tableMap: { 7: { columns: [{ name: 'body', charset: null, type: 200 }], columnSchemas: [] } },
    hasSelfDescribingMetadata: () => true,
  };
  const loss = rows.map(event);
  expect(event.tableMap).toEqual({});
  if (loss?.kind !== 'loss') return expect.unreachable();
  expect(['doc', 'note'].map((name) => loss.affects({ schema: 'shop', name }))).toEqual([true, false]);
});
