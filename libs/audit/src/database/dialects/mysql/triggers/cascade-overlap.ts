import { allOf, shortHash } from '../../sql/sql-text.js';
import type { RowSql } from '../../dialect.js';
import type { EntryPlanner } from '../../triggers/entry-planner.js';
import type { MysqlStore } from '../store.js';
import { backticked, rowOf, SCHEMA_DRIFT, seenFrom } from '../syntax.js';
import type { CascadeGraph } from './cascade-graph.js';
import { defineTrigger, ownerMark, type TriggerDefinition } from './definitions.js';

const [OLD, STORED] = [rowOf('OLD'), rowOf('t')];
/** The clock stands still during a statement, which tells one statement from the next. */
const STATEMENT = 'NOW(6) + 0';
const GONE = -1;

/**
 * MySQL's DELETE of several tables can read a child, delete its parent, and then fire the child's triggers with
 * what it had read, although the cascade has deleted that row or cleared its keys. So once a cascade of the statement
 * has reached the table, each further row is looked up before it is deleted.
 */
export class CascadeOverlap {
  private readonly reachedAt: string;
  /** Holds `GONE`, or a bit for each of `clearable` that is null. It is null where the row was not looked up. */
  private readonly found: string;
  private readonly clearable: readonly string[];

  private constructor(
    private readonly graph: CascadeGraph,
    private readonly store: MysqlStore,
  ) {
    const mark = shortHash(store.names.entry, ownerMark(store, graph.target));
    [this.reachedAt, this.found] = [`@audit_trail_reached_${mark}`, `@audit_trail_found_${mark}`];
    const changing = graph.steps.filter(
      ({ key, effect }) => key.child === graph.target && effect !== 'delete',
    );
    this.clearable = [...new Set(changing.flatMap(({ key }) => key.columns.map(({ child }) => child.name)))];
  }

  /** There is none on MariaDB, for the first release's triggers, and for a table that no delete cascades to. */
  static of(graph: CascadeGraph, store: MysqlStore): CascadeOverlap | undefined {
    const isReached = graph.origins().some(({ cause }) => cause === 'DELETE');
    return isReached && store.queue && !store.server.isMariaDb ? new CascadeOverlap(graph, store) : undefined;
  }

  /** The statement by which a cascade's trigger tells that it has run. */
  get noteReached(): string {
    return `SET ${this.reachedAt} = ${STATEMENT};`;
  }

  /** The deleted row as the table held it. */
  readonly old: RowSql = (column) => {
    const bit = this.clearable.findIndex((name) => name.toLowerCase() === column.databaseName.toLowerCase());
    return bit < 0 ? OLD(column) : `IF(${this.found} & ${2 ** bit}, NULL, ${OLD(column)})`;
  };

  /** Wraps the statements that record a delete. */
  unlessGone(writes: readonly string[]): string[] {
    if (writes.length === 0) return [];
    return [`IF NOT (${this.found} <=> ${GONE}) THEN`, ...writes, 'END IF;', `SET ${this.found} = NULL;`];
  }

  lookUp(planner: EntryPlanner): TriggerDefinition {
    const table = this.graph.target;
    const isRow = allOf(
      ...planner.table.metadata.primaryColumns.map((key) => `${STORED(key)} = ${OLD(key)}`),
    );
    const bits = this.clearable.map((name, bit) => `${2 ** bit} * (t.${backticked(name)} IS NULL)`);
    const code = `DECLARE CONTINUE HANDLER FOR ${SCHEMA_DRIFT} SET ${this.found} = NULL;
SET ${this.found} = NULL;
IF ${this.reachedAt} = ${STATEMENT} THEN
  SELECT IFNULL(MAX(${bits.join(' + ') || 0}), ${GONE}) INTO ${this.found}
    FROM ${seenFrom(table.schema, table)} t WHERE ${isRow} LOCK IN SHARE MODE;
END IF;`;
    return {
      ...defineTrigger(this.store, { on: table, event: 'BEFORE DELETE', code }),
      recordsNothing: true,
    };
  }
}
