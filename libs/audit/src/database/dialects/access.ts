import type { EntityManager, EntityMetadata } from 'typeorm';

/** `forced` also binds the owner of the table. */
export type RowSecurity = 'none' | 'enabled' | 'forced';

/** Who can reach our tables, on a database that has rights for everybody and row-level security. */
export interface Access {
  /** Has a value for each table, in the order given. */
  rowSecurityOf(manager: EntityManager, tables: readonly EntityMetadata[]): Promise<RowSecurity[]>;
  ofStore(manager: EntityManager): Promise<StoreAccess>;
}

export interface StoreAccess {
  /** The statements that close our tables to everybody and to the roles of a public API. It is empty if they are closed. */
  readonly revokes: readonly string[];
  /** That of the entry table. */
  readonly rowSecurity: RowSecurity;
  /** Whether a policy hides entries from a connection of this role on which nothing has been set. */
  readonly hidesEntries: boolean;
}
