import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedTable } from '../../../entities/audited-entity.js';
import { contextOfType, type WriteContext } from '../context.js';
import { APPEND_ONLY } from '../store-layout.js';
import type { TableName } from './syntax.js';

const NAME = String.raw`(?:\x60(?:[^\x60]|\x60\x60)+\x60|"[^"]+"|[\w$\u0080-\uffff]+)`;
const TABLE = String.raw`(?:(${NAME})\s*\.\s*)?(${NAME})`;
const TRUNCATES = [
  new RegExp(String.raw`(?:^|;|\bFOR\s)\s*TRUNCATE\b\s*(?:TABLE\b\s*)?${TABLE}`, 'gi'),
  new RegExp(String.raw`(?:^|;)\s*ALTER\s+TABLE\b\s*${TABLE}\s*TRUNCATE\s+PARTITION`, 'gi'),
];
// Quoted names are kept. An executable comment loses only its marks, because the server runs its text.
const NOT_CODE =
  /(`(?:[^`]|``)*`|"[^"]*")|'(?:[^'\\]+|\\[^])*'|\/\*M?!\d*|\/\*[^]*?\*\/|\*\/|(?:--\s|#)[^\n]*/g;

const unquoted = (name: string): string =>
  /^[`"]/.test(name) ? name.slice(1, -1).replaceAll('``', '`') : name;

/** Whether a DELETE from the table would leave entries under this context. */
export function recordsDeletes({ entities, links }: AuditedTable, context: WriteContext): boolean {
  const deleting = entities.filter(({ actions }) => actions.includes('delete'));
  return [...deleting, ...links.map(({ entity }) => entity)].some(({ type, isExplicit }) => {
    const { tracking } = contextOfType(context, type);
    return isExplicit ? tracking === 'explicit' : tracking !== 'off';
  });
}

/** Refuses a TRUNCATE, which fires no trigger here, and so would empty a table and leave no entry. */
export function refuseTruncate(
  sql: string,
  audited: () => readonly TableName[],
  entryTable: TableName,
): void {
  if (!/truncate/i.test(sql)) return;
  if (/^(INSERT|UPDATE|SELECT|DELETE)\b/.test(sql) && !/;\s*(truncate|alter|[-#/])/i.test(sql)) return;
  const code = sql.replace(NOT_CODE, (_text, name: string | undefined) => name ?? ' ');
  const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const targets = TRUNCATES.flatMap((pattern) => [...code.matchAll(pattern)]);
  for (const [, schema = entryTable.schema, name = ''] of targets) {
    const table = [entryTable, ...audited()].find(
      (one) => same(one.name, unquoted(name)) && same(one.schema, unquoted(schema)),
    );
    if (!table) continue;
    if (table === entryTable) throw new AuditError('TRUNCATE_REFUSED', APPEND_ONLY);
    throw new AuditError(
      'TRUNCATE_REFUSED',
      `TRUNCATE (or clear()) of the audited table "${table.name}" would leave no entries on this database. Delete the rows instead, or wrap the call in audit.without(() => …).`,
    );
  }
}
