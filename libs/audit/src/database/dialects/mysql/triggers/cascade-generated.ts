import type { PlannedEntry } from '../../triggers/entry-planner.js';
import type { CatalogColumn, ForeignKey } from '../catalog.js';
import { backticked, literal } from '../syntax.js';

/**
 * A cascade's entry is worked out before the row changes, when its generated columns still have their old values.
 * Those that depend on the changed key are therefore marked as unknown. `stored` spells a column of that row.
 */
export function withUnknownGenerated(
  entry: PlannedEntry,
  key: ForeignKey,
  stored: (column: CatalogColumn) => string,
): PlannedEntry {
  const generated = dependentsOf(key);
  if (generated.length === 0 || entry.isLink || entry.plainAction === literal('delete')) return entry;
  const isGenerated = (name: string): boolean =>
    generated.some((column) => column.name.toLowerCase() === name.toLowerCase());
  const unknown = entry.entity.tracked
    .filter(({ columns }) => columns.some(({ databaseName }) => isGenerated(databaseName)))
    .map(({ path, redacted }) => ({
      when: 'TRUE',
      json: literal(`,${JSON.stringify(path)}:{"${redacted ? 'redacted' : 'unknown'}":true}`),
    }));
  const others = entry.members.filter(
    ({ when }) => !generated.some((column) => when.includes(stored(column))),
  );
  return { ...entry, members: [...others, ...unknown] };
}

function dependentsOf({ child: table, columns }: ForeignKey): CatalogColumn[] {
  const changed = new Set(columns.map(({ child }) => child));
  for (const input of changed)
    for (const column of table.columns.values())
      if (column.expression?.toLowerCase().includes(backticked(input.name.toLowerCase())))
        changed.add(column);
  return [...changed].slice(columns.length);
}
