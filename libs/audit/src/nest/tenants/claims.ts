import type { EntityMetadata } from 'typeorm';
import { serverLocation } from '../../database/dialects/server-location.js';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';

/** Names a table wherever it is, since an entity's own `schema` or `database` can lead out of the tenant's. */
function placeOf({ connection, database, schema, tableName }: EntityMetadata): string {
  const server = serverLocation(connection).replace(/[^|]*$/, '');
  return [server, database ?? connection.driver.database, schema ?? connection.driver.schema, tableName].join(
    '|',
  );
}

/** Keeps each table, the entry table included, in one trail. A second trail would take its triggers over. */
export class Claims {
  private readonly owners = new Map<string, string>();
  private readonly claimed = new Map<string, Set<string>>();

  constructor(private readonly listed: () => readonly AuditedDataSource[]) {}

  /** Claims the tenant's tables, and returns those that are not a listed data source's. */
  claim<Table extends { readonly metadata: EntityMetadata }>(
    tenant: string,
    location: string,
    tables: readonly Table[],
  ): readonly Table[] {
    const listed = this.listed();
    const refuse = (problem: string): AuditError =>
      new AuditError('INVALID_ARGUMENT', `The tenant ${show(tenant)} cannot be attached: ${problem}`);
    const isTaken = (place: string): boolean => (this.owners.get(place) ?? tenant) !== tenant;
    if (isTaken(location) || listed.some(({ appDialect }) => appDialect?.location === location))
      throw refuse('its database or schema already holds another trail. Each tenant needs its own.');
    const shared = new Set(listed.flatMap(({ dataSource }) => dataSource.entityMetadatas.map(placeOf)));
    // An SQLite table is always in the file of its entry table, and a file in memory has no name to tell it by.
    const isLocal = ({ metadata }: Table): boolean => metadata.connection.options.type === 'better-sqlite3';
    const own = tables.filter((table) => isLocal(table) || !shared.has(placeOf(table.metadata)));
    const places = own.filter((table) => !isLocal(table)).map(({ metadata }) => metadata);
    const taken = places.find((metadata) => isTaken(placeOf(metadata)));
    if (taken)
      throw refuse(
        `another tenant has the table ${taken.tablePath} too. Add its entity to a data source of the "dataSource" option, whose trail then records it.`,
      );
    const claimed = this.claimed.get(tenant) ?? new Set<string>();
    this.claimed.set(tenant, claimed);
    for (const place of [location, ...places.map(placeOf)]) {
      this.owners.set(place, tenant);
      claimed.add(place);
    }
    return own;
  }

  release(tenant: string): void {
    for (const place of this.claimed.get(tenant) ?? []) this.owners.delete(place);
    this.claimed.delete(tenant);
  }
}
