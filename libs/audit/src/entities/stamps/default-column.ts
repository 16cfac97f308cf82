import { getMetadataArgsStorage } from 'typeorm';
import { checkShape } from '../../errors/shape.js';
import { classChain } from '../inherited-options.js';
import { aStampType, columnOptionsOf, type StampType } from './stamps.options.js';

// The default stamp type is process-wide, because TypeORM builds its metadata without knowing any module.
const TYPES = Symbol.for('nestjs-audit-trail.stampTypes');
const types = ((globalThis as { [TYPES]?: { configured?: StampType; ofModule?: StampType } })[TYPES] ??= {});

/**
 * Sets the type of the columns that stamp decorators declare, where `AuditModule.forRoot` comes too late or
 * not at all: in the DataSource file of TypeORM's command line, and with `forRootAsync`.
 *
 * @example
 * setStampType('uuid');
 */
export function setStampType(type: StampType): void {
  checkShape('setStampType', { type }, { type: aStampType });
  types.configured = type;
}

export function setModuleStampType(type: unknown): void {
  types.ofModule = aStampType.accepts(type) ? (type as StampType) : undefined;
}

export const defaultStampType = (): StampType => types.ofModule ?? types.configured ?? 'text';

export interface DeclaredColumn {
  /** Default: the module's `stamps.type`, else `text`. */
  type?: StampType;
  /** The column's name in the database. */
  name?: string;
  /** Default: `true`. */
  nullable?: boolean;
}

class NoEntity {}

/**
 * Declares a stamp's column, and returns a test of whether it is in use. A `@Column` above the stamp decorator has
 * not run yet, and TypeORM keeps the first column of a name. So this column picks its target only when TypeORM asks,
 * after all decorators have run, and gives way to the user's.
 */
export function declareColumn(
  entity: new () => object,
  propertyName: string,
  { type, name, nullable = true }: DeclaredColumn,
): () => boolean {
  const storage = getMetadataArgsStorage();
  const isDeclaredBy = (other: { propertyName: string; target: unknown }): boolean =>
    !('isDefaultStamp' in other) &&
    other.propertyName === propertyName &&
    classChain(entity).includes(other.target);
  let isUsed: boolean | undefined;
  const check = (): boolean => (isUsed ??= ![...storage.columns, ...storage.relations].some(isDeclaredBy));
  const column = {
    propertyName,
    mode: 'regular' as const,
    isDefaultStamp: true,
    get options() {
      return { ...columnOptionsOf(type ?? defaultStampType()), name, nullable };
    },
    get target() {
      return check() ? entity : NoEntity;
    },
  };
  storage.columns.push(column);
  return check;
}
