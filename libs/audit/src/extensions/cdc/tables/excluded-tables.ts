import { isSameName } from '../../../database/schema/table-columns.js';
import type { LogSource, TableShape } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';

/** The part of the follower's knowledge of tables that outlasts an excluded one: its columns, by its full name. */
interface KnownExclusions {
  excluded?: Record<string, string[]>;
}

/** Recognizes a table that `excludeTables` names after it has been renamed. The log does not tell of that. */
export class ExcludedTables {
  private vanished: [name: string, columns: string[]][] = [];

  /** A name with `*` stands for no particular table, and its tables may be renamed so that they are recorded. */
  constructor(
    private readonly log: LogSource,
    private readonly names: readonly string[],
  ) {}

  async refresh(): Promise<void> {
    const known: KnownExclusions = this.log.known;
    if (this.names.length === 0 && !known.excluded) return;
    const isListed = (full: string): boolean =>
      this.names.some((name) => full === name || full.endsWith(`.${name}`));
    const present: Record<string, string[]> = {};
    for (const table of await this.log.allTables()) {
      const columns = isListed(fullName(table)) ? await this.log.columnNamesOf(table) : [];
      if (columns.length > 0) present[fullName(table)] = columns;
    }
    this.vanished = Object.entries(known.excluded ?? {}).filter(([name]) => isListed(name) && !present[name]);
    known.excluded = { ...Object.fromEntries(this.vanished), ...present };
  }

  /** Returns the excluded table that is gone, and of which this one has all columns. */
  formerNameOf({ columns }: TableShape): string | undefined {
    const isThere = (name: string): boolean => columns.some((column) => isSameName(column.name, name));
    return this.vanished.find(([, theirs]) => theirs.every(isThere))?.[0];
  }
}
