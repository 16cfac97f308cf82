import type { EntityManager, EntityMetadata } from 'typeorm';
import { isObject } from '../checks/shape.js';
import type { DecodeSession } from '../dialects/dialect.js';
import { keyPartName } from '../dialects/row-expressions.js';
import type { AuditedEntity, Column, Field } from '../model/audited-entity.js';
import type { AuditedSource } from './audited-source.js';
import { BatchedSession } from './batched-session.js';
import type { Change } from './entry.js';

/** Turns stored values into those that their entity would hold. */
export class ValueDecoder {
  private readonly session: DecodeSession;

  constructor(
    private readonly source: AuditedSource,
    manager: EntityManager,
  ) {
    this.session = new BatchedSession(manager);
  }

  /** A change that no property explains any more stays as it is stored. `absent` are the sides on which there is no row. */
  async changes(
    stored: Record<string, Change>,
    { fields, links, renamed }: AuditedEntity,
    absent: Record<'from' | 'to', boolean>,
  ): Promise<Record<string, Change>> {
    const named = (path?: string): Field | undefined =>
      fields.find((one) => one.path === path) ?? links.find((one) => one.path === path);
    const decoded = Object.entries(stored).map(async ([path, change]): Promise<[string, Change]> => {
      const field = named(path) ?? named(renamed.get(path));
      if (!field || change.redacted || change.unknown) return [path, change];
      const all = (values: unknown[]): Promise<unknown[]> =>
        Promise.all(values.map((one) => this.field(one, field)));
      if (change.added) return [path, { added: await all(change.added), removed: await all(change.removed) }];
      const [from, to] = await all([change.from, change.to]);
      return [path, { from: absent.from ? null : from, to: absent.to ? null : to }];
    });
    return Object.fromEntries(await Promise.all(decoded));
  }

  async field(stored: unknown, { columns }: Field): Promise<unknown> {
    if (columns.length === 1) return this.column(stored, columns[0]);
    if (!isObject(stored)) return stored;
    if (Object.values(stored).every((part) => part === null)) return null;
    const parts = columns.map(async (column) => {
      const name = keyPartName(column);
      return [name, await this.column(stored[name], column)] as const;
    });
    return Object.fromEntries(await Promise.all(parts));
  }

  async column(stored: unknown, column: Column): Promise<unknown> {
    // A value from before the column or its transformer changed may not parse, and must stay readable.
    const attempt = (convert: () => unknown): unknown => {
      try {
        return convert();
      } catch {
        return stored;
      }
    };
    const raw = stored == null ? null : await attempt(() => this.raw(stored, column));
    if (Number.isNaN(raw) && stored !== 'NaN') return stored;
    return attempt(() => this.source.dataSource.driver.prepareHydratedValue(raw, column)) ?? null;
  }

  /** The id of the record that a foreign key's stored parts point at; `undefined` where they are not its primary key. */
  async recordId(
    { primaryColumns }: EntityMetadata,
    parts: readonly [Column, unknown][],
  ): Promise<string | undefined> {
    const texts = [];
    for (const key of primaryColumns) {
      const part = parts.find(([column]) => column.referencedColumn?.databaseName === key.databaseName);
      if (!part) return undefined;
      const codec = this.source.codecOf(key);
      // A parsed date would be read in the process's zone, and a parsed number may be rounded.
      const isText = typeof part[1] === 'string' && !codec.isBinary && !/^time/.test(codec.typeName);
      texts.push(codec.idText(isText ? part[1] : await this.raw(part[1], key)));
    }
    return texts.length === 1 ? texts[0] : JSON.stringify(texts);
  }

  private raw(stored: unknown, column: Column): unknown {
    return this.source.codecOf(column).decode(stored, this.session);
  }
}
