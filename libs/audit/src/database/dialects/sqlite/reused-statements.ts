import type { DataSource, QueryRunner } from 'typeorm';
import { addHooks, canHook, type Hook } from '../../../adapters/typeorm/hooks.js';
import { renewCompiled } from '../../../adapters/typeorm/runner-state.js';
import { type Lifted, liftLiterals } from './bound-literals.js';

/** The part of a better-sqlite3 statement that TypeORM uses for a write. */
interface Runnable {
  run(...parameters: unknown[]): unknown;
}
interface Prepared extends Runnable {
  readonly database: { prepare(sql: string): Runnable };
}

const TARGET = /^(?:INSERT INTO|UPDATE|DELETE FROM) "([^"]+)"/;
// A longer statement has so many rows that compiling the triggers is little of its time.
const MAX_LENGTH = 5000;

/**
 * SQLite compiles a table's triggers into each new statement, which takes several times as long as running them, and
 * TypeORM spells each number into the SQL, as a revert does each value. With those bound instead, TypeORM's statement
 * cache finds the compiled one. Loggers, subscribers and errors still have the statement as it was written.
 */
export function reuseStatements(dataSource: DataSource, tables: ReadonlySet<string>): void {
  const prepareSqlite: Hook<QueryRunner> = (runner, proceed, args) => {
    const sql = args[0] as string;
    const table = sql.length <= MAX_LENGTH && TARGET.exec(sql)?.[1];
    if (!table || !tables.has(table)) return proceed(sql);
    const lifted = liftLiterals(sql);
    // TypeORM awaits the result, so it need not be a promise.
    const compiled = renewCompiled(runner, lifted?.sql ?? sql) as Prepared | undefined;
    if (!lifted) return compiled ?? proceed(sql);
    if (compiled) return withLiterals(compiled, lifted, sql);
    return (proceed(lifted.sql) as Promise<Prepared>).then(
      (prepared) => withLiterals(prepared, lifted, sql),
      () => proceed(sql),
    );
  };
  if (canHook(dataSource, 'prepareSqlite')) addHooks(dataSource, 'context', { prepareSqlite });
}

function withLiterals(prepared: Prepared, { slots }: Lifted, original: string): Runnable {
  return {
    run(...given) {
      let taken = 0;
      const parameters = slots.map((slot) => slot ?? given[taken++]);
      // The driver has its own ways with lists, and its own errors for a wrong count.
      if (taken !== given.length || given.some(Array.isArray))
        return prepared.database.prepare(original).run(...given);
      return prepared.run(...parameters);
    },
  };
}
