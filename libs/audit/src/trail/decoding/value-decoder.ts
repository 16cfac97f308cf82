import type { EntityManager, EntityMetadata } from 'typeorm';
import { isObject } from '../../errors/shape.js';
import { keyPartName } from '../../database/dialects/triggers/row-expressions.js';
import type { AuditedEntity, Column, Field } from '../../entities/audited-entity.js';
import { concealsName } from '../../entities/concealment/conceal-option.js';
import { isMasked, PLACEHOLDER } from '../../entities/redaction/masking.js';
import { allMaybePromises, andThen, type MaybePromise } from '../../context/timing/maybe-promise.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { markConcealed } from './concealed.js';
import { ExpressionBatcher } from './expression-batcher.js';
import { decodedSides } from './shelf.js';
import { unreadable } from './unreadable.js';
import type { Change } from '../entry.js';

/** Turns stored values into those that their entity would hold. */
export class ValueDecoder {
  private readonly batcher: ExpressionBatcher;

  constructor(
    private readonly source: AuditedDataSource,
    manager: EntityManager,
  ) {
    this.batcher = new ExpressionBatcher(manager);
  }

  /** A change that no property explains any more stays as it is stored. `absent` are the sides on which there is no row. */
  changes(
    stored: Record<string, Change>,
    entity: AuditedEntity | undefined,
    absent: Record<'from' | 'to', boolean>,
  ): MaybePromise<Record<string, Change>> {
    const named = (path?: string): Field | undefined =>
      entity?.fields.find((one) => one.path === path) ?? entity?.links.find((one) => one.path === path);
    const decoded = Object.entries(stored).map(([path, change]): MaybePromise<[string, Change]> => {
      const field = named(path) ?? named(entity?.renamed.get(path));
      const decode = (value: unknown): unknown =>
        field ? this.field(value, field) : isMasked(value) ? (value.$masked ?? PLACEHOLDER) : value;
      const all = (values: unknown[]): MaybePromise<unknown[]> => allMaybePromises(values.map(decode));
      if (change.added)
        return andThen(
          allMaybePromises([all(change.added), all(change.removed)]),
          ([added = [], removed = []]) => [path, { added, removed }],
        );
      const sides = decodedSides(change, (value, side) => (absent[side] ? null : decode(value)));
      return andThen(sides, (own) => [path, entity && concealsName(entity, path) ? markConcealed(own) : own]);
    });
    return andThen(allMaybePromises(decoded), (pairs) => Object.fromEntries(pairs));
  }

  /** Returns the value, or a promise of it where the database has to be asked. */
  field(stored: unknown, { columns }: Field): unknown {
    if (columns.length === 1) return this.column(stored, columns[0]);
    if (!isObject(stored)) return stored;
    if (Object.values(stored).every((part) => part === null)) return null;
    const names = columns.map(keyPartName);
    return andThen(
      allMaybePromises(columns.map((column, position) => this.column(stored[names[position]!], column))),
      (parts) => Object.fromEntries(names.map((name, position) => [name, parts[position]])),
    );
  }

  /** Decodes one column of a field, as `field` does. A foreign key can be decoded `like` the column that it points at. */
  column(stored: unknown, column: Column, like = column): unknown {
    return andThen(this.held(stored, column, like), (value) => value ?? null);
  }

  /** As `field`, but it keeps the `undefined` that a transformer makes of null, which `find` gives too. */
  property(stored: unknown, field: Field): unknown {
    // An entity may be saved, and would write the placeholders into its row.
    if (isMasked(stored)) return unreadable('A part of the value is redacted.');
    const [column, other] = field.columns;
    return other ? this.field(stored, field) : this.held(stored, column, column);
  }

  private held(stored: unknown, column: Column, like: Column): unknown {
    if (isMasked(stored))
      return stored.$masked === null ? PLACEHOLDER : this.held(stored.$masked, column, like);
    return andThen(stored == null ? null : this.rawOrStored(stored, column), (raw) => {
      if (Number.isNaN(raw) && stored !== 'NaN') return stored;
      return this.hydrated(raw, stored, like);
    });
  }

  /** The id of the record that a foreign key's stored parts point at; `undefined` where they are not its primary key. */
  async recordId(
    { primaryColumns }: EntityMetadata,
    parts: readonly [Column, unknown][],
    keyOf = (column: Column): Column | undefined => column.referencedColumn,
  ): Promise<string | undefined> {
    const texts = [];
    for (const key of primaryColumns) {
      const part = parts.find(([column]) => keyOf(column)?.databaseName === key.databaseName);
      if (!part) return undefined;
      const codec = this.source.codecOf(key);
      // A parsed date would be read in the process's zone, and a parsed number may be rounded.
      const isText = typeof part[1] === 'string' && !codec.isBinary;
      texts.push(codec.idText(isText ? part[1] : await this.raw(part[1], key)));
    }
    return texts.length === 1 ? texts[0] : JSON.stringify(texts);
  }

  /** A value from before the column was retyped may not parse, and must stay readable. */
  private rawOrStored(stored: unknown, column: Column): unknown {
    try {
      return this.raw(stored, column);
    } catch {
      return stored;
    }
  }

  /** Where a transformer fails, the stored value is not what the entity held, and must not pass for that. */
  private hydrated(raw: unknown, stored: unknown, column: Column): unknown {
    const instead = (error: unknown): unknown =>
      column.transformer && stored != null ? unreadable(error, stored) : (stored ?? null);
    try {
      const value: unknown = this.source.dataSource.driver.prepareHydratedValue(raw, column);
      // An object with a `then` of its own would take over any promise that it is passed through.
      if (typeof (value as { then?: unknown } | null | undefined)?.then !== 'function') return value;
      return Promise.resolve(value).catch(instead);
    } catch (error) {
      return instead(error);
    }
  }

  private raw(stored: unknown, column: Column): unknown {
    return this.source.codecOf(column).decode(stored, this.batcher);
  }
}
