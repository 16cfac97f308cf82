import { DataSource, type EntityMetadata } from 'typeorm';
import { checkInternals } from '../internals.js';

const checks = new Set<(metadata: EntityMetadata) => void>();

/**
 * Runs `check` on each entity of every data source in the process, once TypeORM has built its metadata. That is before
 * `synchronize` can fail on the entity with the database's own error, and before any module knows the data source.
 */
export function checkEveryEntity(check: (metadata: EntityMetadata) => void): void {
  if (checks.has(check)) return;
  checks.add(check);
  const prototype = DataSource.prototype as unknown as {
    buildMetadatas: (this: DataSource) => Promise<void>;
  };
  const build = prototype.buildMetadatas;
  checkInternals('typeorm', { 'DataSource.buildMetadatas': build });
  prototype.buildMetadatas = async function (): Promise<void> {
    await build.call(this);
    this.entityMetadatas.forEach(check);
  };
}
