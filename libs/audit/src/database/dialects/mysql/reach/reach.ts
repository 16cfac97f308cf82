import { grouped } from '../../sql/sql-text.js';
import type { Catalog, CatalogTrigger } from '../catalog.js';
import type { Server } from '../server.js';
import type { TableName } from '../syntax.js';
import { hasLabel, neverAsks } from '../triggers/definitions.js';
import { type Mark, markOf } from './mark.js';
import { soleTargetOf } from './sole-target.js';

/** Two tables whose names differ only in case count as one, which errs on the safe side. */
const keyOf = ({ schema, name }: TableName): string => `${schema}.${name}`.toLowerCase();

/**
 * Knows the tables whose writes reach no audited table, and so need no context. What it knows can be out of date, so it
 * answers only while all audit triggers would ask for a context that they lack.
 */
export class Reach {
  mark?: Mark;
  private catalog?: Catalog;
  private allAsk = false;
  /** The tables that are audited or have a trigger, and those that cascade to one of these. */
  private readonly reaching = new Set<string>();
  private readonly verdicts = new Map<string, boolean>();

  constructor(private readonly schema: string) {}

  learn(server: Server, catalog: Catalog, audited: readonly TableName[]): void {
    this.mark = markOf(server);
    // The triggers are not watched for an application that audits nothing.
    this.catalog = audited.length > 0 ? catalog : undefined;
    for (const table of audited) this.reaching.add(keyOf(table));
    this.learnTriggers(catalog.triggers);
  }

  learnTriggers(triggers: readonly CatalogTrigger[]): void {
    // A user who sees none of ours is not shown any.
    this.allAsk = triggers.some(hasLabel) && !triggers.some(neverAsks);
    this.noteReaching(triggers.map(({ schema, table }) => ({ schema, name: table })));
  }

  noteReaching(tables: readonly TableName[]): void {
    const { reaching } = this;
    this.verdicts.clear();
    for (const table of tables) reaching.add(keyOf(table));
    const byChild = grouped(this.catalog?.cascades ?? [], ({ child }) => keyOf(child));
    for (const key of reaching) for (const { parent } of byChild.get(key) ?? []) reaching.add(keyOf(parent));
  }

  /** The statement's table, if the statement can fire no trigger. */
  isolatedTargetOf(sql: string): TableName | undefined {
    return this.allAsk && this.mark ? soleTargetOf(sql, this.schema, this.isIsolated) : undefined;
  }

  private readonly isIsolated = (table: TableName): boolean => {
    const id = `${table.schema}\0${table.name}`;
    const known = this.verdicts.get(id);
    if (known !== undefined) return known;
    // The catalog has no views, and without transactions a statement could not be taken back and sent again.
    const found = this.catalog?.table(table);
    if (!found) return false;
    const verdict = found.isTransactional && !this.reaching.has(keyOf(table));
    this.verdicts.set(id, verdict);
    return verdict;
  };
}
