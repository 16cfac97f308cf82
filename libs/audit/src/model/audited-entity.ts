import type { Type } from '@nestjs/common';
import type { EntityMetadata } from 'typeorm';
import type { AuditLogger } from './audit-logger.js';
import type { WriteAction } from './audited.options.js';

export type Column = EntityMetadata['columns'][number];

/** A property as it appears in `changes`. Only a relation to a composite key has several columns. */
export interface Field {
  readonly path: string;
  readonly columns: readonly [Column, ...Column[]];
}

export interface TrackedField extends Field {
  readonly redacted: boolean;
}

export type Comparison = '=' | '<' | '<=' | '>' | '>=' | 'like' | 'ilike' | '@>' | '<@' | '&&';

/** An `if` or `unless` option, resolved to columns. Values are in the form that the driver would send. */
export type Condition =
  | { kind: 'all' | 'any'; parts: Condition[] }
  | { kind: 'not'; part: Condition }
  | { kind: 'null'; column: Column }
  | { kind: 'compare'; column: Column; operator: Comparison; value: unknown }
  | { kind: 'raw'; column: Column; sql: (columnSql: string) => string; parameters: Record<string, unknown> };

/** The column that says a row is soft-deleted: by being true, or by not being null. */
export interface SoftDeleteMarker {
  readonly column: Column;
  readonly isFlag: boolean;
}

export interface AuditedEntity {
  readonly type: string;
  readonly metadata: EntityMetadata;
  /** Every property, recorded or not. */
  readonly fields: readonly Field[];
  readonly tracked: readonly TrackedField[];
  /** Kept out of `changes`, and saved beside a delete for a later restore. */
  readonly bookkeeping: readonly Field[];
  readonly actions: readonly WriteAction[];
  readonly if?: Condition;
  readonly unless?: Condition;
  readonly owner?: Field;
  readonly tenant?: Field;
  readonly softDelete?: SoftDeleteMarker;
  readonly isExplicit: boolean;
  readonly logger?: Type<AuditLogger>;
}

/** A table and its audited entities: one, or several with single-table inheritance. */
export interface AuditedTable {
  /** The entity that owns the table. */
  readonly metadata: EntityMetadata;
  readonly entities: readonly AuditedEntity[];
}

/** The columns that are really in the table, which a `@VirtualColumn` is not. */
export function storedColumns(metadata: EntityMetadata): Column[] {
  return metadata.columns.filter((column) => !column.isVirtualProperty);
}
