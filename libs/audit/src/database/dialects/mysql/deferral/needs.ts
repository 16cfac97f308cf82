// Which of a transaction's statements call for deferring. Deferring costs two round trips, so the others go without.
import type { EntityMetadata } from 'typeorm';
import type { AuditedTable } from '../../../../entities/audited-entity.js';
import { sharesCounters } from '../../deferral.js';

export type Needs = (word: string, sql: string, parameters: unknown) => boolean;

const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'REPLACE', 'WITH']);
const INSERTS_ONE = /^INSERT INTO [^()]+\([^()]*\) VALUES \([^()]*\)$/;
const TABLE_CHANGED = /^(?:UPDATE|DELETE FROM) (?:`[^`]+`\.)?`([^`]+)` (?:SET|WHERE) /;
const COLUMN_COMPARED = / WHERE `([^`]+)` (?:= (?:\?|\d+)|IN \((?:\?|\d+)\))$/;

/** The statements that name a table whose writes can reach a counter that links share. It is absent without links. */
export function linksNeed(tables: readonly AuditedTable[]): Needs | undefined {
  const names = tables
    .filter(sharesCounters)
    .flatMap(({ metadata, links }) => [
      metadata.tableName,
      // A delete on the other side cascades to the links.
      ...links.flatMap(({ field }) =>
        field.junction.foreignKeys.map((key) => key.referencedEntityMetadata.tableName),
      ),
    ])
    .map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  if (names.length === 0) return undefined;
  const named = new RegExp(`(?<![\\w$])(?:${[...new Set(names)].join('|')})(?![\\w$])`, 'i');
  return (word, sql) => WRITES.has(word) && named.test(sql);
}

/**
 * The statements after which MySQL may take an entry back while the transaction goes on. It then locks the gap where
 * the entry was, which is the end of the entry table, and so blocks every other audited write until the commit.
 */
export function rollbacksNeed(entities: readonly EntityMetadata[]): Needs {
  const keys = new Map(
    entities.map(({ tableName, primaryColumns: [first, second] }) => [
      tableName,
      second ? undefined : first?.databaseName,
    ]),
  );
  const writesOneRow = (sql: string): boolean => {
    const column = COLUMN_COMPARED.exec(sql.slice(-200))?.[1];
    return column === undefined
      ? INSERTS_ONE.test(sql)
      : column === keys.get(TABLE_CHANGED.exec(sql)?.[1] ?? '');
  };
  const hasList = (parameters: unknown): boolean =>
    Array.isArray(parameters) && parameters.some(Array.isArray);
  return (word, sql, parameters) =>
    word === 'SAVEPOINT' || (WRITES.has(word) && (hasList(parameters) || !writesOneRow(sql)));
}
