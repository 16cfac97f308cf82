// What the package knows about an audited entity and its table, once the options are resolved to columns.
import type { Type } from '@nestjs/common';
import type { EntityMetadata } from 'typeorm';
import type { AuditLogger } from './audit-logger.js';
import type { WriteAction } from './audited.options.js';
import type { DocumentRules } from './redaction/documents.js';
import type { Redaction } from './redaction/redaction.js';
import type { Retention } from './retention.options.js';

export type Column = EntityMetadata['columns'][number];

/** A property as it appears in `changes`. Only a relation to a composite key has several columns. */
export interface Field {
  readonly path: string;
  readonly columns: readonly [Column, ...Column[]];
  /** Set where the table generates the column, whether or not the entity says so. */
  readonly isGenerated?: true;
}

export interface TrackedField extends Field {
  readonly redacted: boolean;
  /** For a JSON column, what is to be taken out of its values before they are recorded. */
  readonly document?: DocumentRules;
}

/** A many-to-many relation. Its `columns` are those of the join table that point at the other side. */
export interface LinkField extends Field {
  readonly junction: EntityMetadata;
  /** The join table's columns that point at the entity, in the order of its key. */
  readonly ownColumns: readonly Column[];
  /** Whether no option names the relation, so that it is skipped where it cannot be recorded. */
  readonly isOptional?: boolean;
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
  /** Whether the `name` option gives the type, so that it does not follow the name of the class. */
  readonly hasOwnName?: boolean;
  readonly metadata: EntityMetadata;
  /** Every property, recorded or not. */
  readonly fields: readonly Field[];
  /** The recorded properties. Once the database is known, they include columns that only another release maps. */
  readonly tracked: readonly TrackedField[];
  readonly links: readonly LinkField[];
  /** The properties of other classes in the same table that are null in its rows, unless a statement strays. */
  readonly strays?: readonly Field[];
  /** Once the database is known, the columns of the table that nothing maps, records or generates. */
  readonly unmapped?: readonly string[];
  /** The paths of the properties that are redacted, or would be if they were recorded. */
  readonly secrets: readonly string[];
  readonly redaction: Redaction;
  /** The paths of the properties that are stored, and shown as redacted outside the application. */
  readonly concealed: readonly string[];
  /** The paths that are stored whatever their names, because `reveal` or `conceal` lists them. */
  readonly revealed: readonly string[];
  /** Maps a property's earlier path to today's. */
  readonly renamed: ReadonlyMap<string, string>;
  readonly retention?: Retention;
  /** The properties that are kept out of `changes`, and saved beside a delete for a later restore. */
  readonly bookkeeping: readonly Field[];
  readonly actions: readonly WriteAction[];
  /** The actions that the application may not carry out without a reason. */
  readonly needsReason: readonly WriteAction[];
  readonly if?: Condition;
  readonly unless?: Condition;
  readonly owner?: Field;
  readonly tenant?: Field;
  readonly softDelete?: SoftDeleteMarker;
  readonly isExplicit: boolean;
  readonly logger?: Type<AuditLogger>;
}

/** A relation whose join table leaves entries on `entity`. */
export interface AuditedLink {
  readonly entity: AuditedEntity;
  readonly field: LinkField;
  /** The types that record this relation: several with single-table inheritance, the topmost first. */
  readonly classes: readonly string[];
}

/** A table and its audited entities: one, several with single-table inheritance, or none for a join table. */
export interface AuditedTable {
  /** The entity that owns the table. */
  readonly metadata: EntityMetadata;
  readonly entities: readonly AuditedEntity[];
  readonly links: readonly AuditedLink[];
  /** Whether nobody has named what it records, so that it is skipped where it cannot have triggers. */
  readonly isOptional?: boolean;
}

/** The columns that are really in the table, which a `@VirtualColumn` is not. */
export function storedColumns(metadata: EntityMetadata): Column[] {
  return metadata.columns.filter((column) => !column.isVirtualProperty);
}

/** The columns that the entity's `if` and `unless` read. */
export function conditionColumns(entity: AuditedEntity): Column[] {
  const columnsOf = (condition: Condition): Column[] => {
    if ('parts' in condition) return condition.parts.flatMap(columnsOf);
    return condition.kind === 'not' ? columnsOf(condition.part) : [condition.column];
  };
  return [entity.if, entity.unless].flatMap((condition) => (condition ? columnsOf(condition) : []));
}

/** The entities whose entries a write to the table can leave. */
export const entitiesWrittenBy = ({ entities, links }: AuditedTable): AuditedEntity[] => [
  ...entities,
  ...links.map(({ entity }) => entity),
];
