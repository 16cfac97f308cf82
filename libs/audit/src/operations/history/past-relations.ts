import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { anyOf } from '../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column, Field } from '../../entities/audited-entity.js';
import { classChain } from '../../entities/inherited-options.js';
import { assign, pastEntity, type PastEntity, stubOf } from './past-entity.js';
import { linksAt } from './past-links.js';
import { stateAt } from './past-state.js';
import { ignoreUnknownPast, type Moment, type Point, pointOfMoment } from './point.js';
import { classOf } from './record-address.js';
import type { TrailReader } from './trail-reader.js';
import type { StoredRow } from './record-table.js';
import { lineageOf, RecordTrail } from './record-trail.js';
import { fromParts, partsOf } from './stored-entry.js';

type Relation = EntityMetadata['relations'][number];

/** A record that existed at a point. */
interface PastRecord {
  readonly trail: RecordTrail;
  readonly point: Point;
  readonly state: StoredRow;
}

/** Related records are limited, because each takes several queries. */
const MAX_RELATED = 1000;

/** Loads a record with its relations as they were at one moment. One instance serves one call. */
export class PastRelations {
  private opened = 0;

  constructor(
    private readonly reader: TrailReader,
    private readonly moment: Moment,
  ) {}

  /** `paths` are as in the `relations` of `find`: `comments`, `comments.author`. */
  async load(record: PastRecord, paths: readonly string[]): Promise<PastEntity> {
    const { entity } = record.trail;
    const past = await pastEntity(entity, record.state, this.reader.decoder);
    for (const [relation, nested] of relationsNamed(entity.metadata, paths)) {
      const path = relation.propertyPath;
      const related = await this.related(record, relation, nested).catch(ignoreUnknownPast);
      const isMany = relation.isOneToMany || relation.isManyToMany;
      if (related) assign(past, entity.metadata, path, isMany ? related : (related[0] ?? null));
      else if (!past.$unknown.includes(path)) past.$unknown.push(path);
    }
    return past;
  }

  /** Returns `undefined` where the related records cannot be known. */
  private async related(
    record: PastRecord,
    relation: Relation,
    nested: string[],
  ): Promise<PastEntity[] | undefined> {
    const { trail, point, state } = record;
    const { entity } = trail;
    const refuse = (problem: string): AuditError =>
      new AuditError(
        'INVALID_ARGUMENT',
        `The past of ${entity.type}.${relation.propertyPath} is not recorded. ${problem}.`,
      );
    const classes = this.classesOf(relation.inverseEntityMetadata);
    if (relation.isManyToMany) {
      const link = entity.links.find(({ path }) => path === relation.propertyPath);
      if (!link) throw refuse('Name it in the "relations" option of @Audited');
      const targets = await linksAt(trail, link, point);
      return targets && this.referenced(link, targets.sort(byId), classes, nested);
    }
    if (relation.isWithJoinColumn) {
      const field = fieldOn(relation.joinColumns);
      const stored = storedOn(entity, state, field);
      return stored === undefined ? undefined : this.referenced(field, [stored], classes, nested);
    }
    if (classes.length === 0) throw refuse(`Audit ${relation.inverseEntityMetadata.name}`);
    const children: PastRecord[] = [];
    for (const child of classes) {
      const key = fieldOn(relation.inverseRelation!.joinColumns);
      const found = await this.childrenOf(record, child, key);
      if (!found) return undefined;
      children.push(...found);
    }
    children.sort((a, b) => byId(a.trail.recordId, b.trail.recordId));
    return this.loadAll(children, nested);
  }

  /** Loads what a foreign key or a link points at. An entity without a trail gets only its key. */
  private async referenced(
    field: Field,
    targets: unknown[],
    classes: AuditedEntity[],
    nested: string[],
  ): Promise<PastEntity[]> {
    const { reader } = this;
    const loaded: PastEntity[] = [];
    for (const target of targets) {
      const stub = await stubOf(field, target, reader.decoder);
      if (!stub) continue;
      const recordId =
        classes[0] && (await reader.decoder.recordId(classes[0].metadata, partsOf(field, target)));
      const entity = recordId && (await classOf({ reader, entities: classes, recordId }, this.moment.time));
      const record = entity && (await this.recordOf(entity, recordId));
      loaded.push(...(record ? await this.loadAll([record], nested) : [stub]));
    }
    return loaded;
  }

  /** Finds the records that pointed at the parent then, among those that do today or have left it since. */
  private async childrenOf(
    parent: PastRecord,
    child: AuditedEntity,
    key: Field,
  ): Promise<PastRecord[] | undefined> {
    const { reader, moment } = this;
    const { entity } = parent.trail;
    const wanted = fromParts(key, (column) =>
      storedOn(entity, parent.state, fieldOn([column.referencedColumn!])),
    );
    const parts = partsOf(key, wanted);
    if (parts.some(([, part]) => part === null)) return undefined;
    const history = await lineageOf(reader, child);
    const period = history.periodAt(moment);
    const recorded = child.tracked.find(
      ({ columns }) => columns[0].databaseName === key.columns[0].databaseName,
    );
    if (!recorded || history.spanOf(recorded, period)?.last !== history.latest) return undefined;

    const today = await reader.table(child).idsWhere(parts, MAX_RELATED + 1);
    const { reading, sql } = reader.entryStore;
    const value =
      typeof wanted === 'object' || recorded.columns.length > 1 ? '' : `${JSON.stringify(wanted)},`;
    const leavesParent = history
      .forms(recorded)
      .map(({ path }) => reading.mentions(sql.literal(`${JSON.stringify(path)}:{"from":${value}`)));
    const gone = await this.idsSince(child, reading.tables.entry, '>=', anyOf(...leavesParent));
    // A pruned entry may have been the only sign that a child left.
    if ((await this.idsSince(child, reading.tables.pruned, '>', 'TRUE')).length > 0) return undefined;

    const children: PastRecord[] = [];
    for (const recordId of new Set([...today, ...gone])) {
      const record = await this.recordOf(child, recordId);
      if (!record) continue;
      const stored = storedOn(child, record.state, key);
      if (stored === undefined) return undefined;
      if (reader.isSame(key, stored, wanted)) children.push(record);
    }
    return children;
  }

  private async idsSince(
    { type }: AuditedEntity,
    table: string,
    operator: '>' | '>=',
    where: string,
  ): Promise<string[]> {
    const { reading, sql } = this.reader.entryStore;
    const parameters: unknown[] = [];
    const time = reading.time(this.moment.time, (one) => parameters.push(one));
    const rows = await this.reader.rows<{ record_id: string }>(
      `SELECT DISTINCT e.record_id FROM ${table} e WHERE e.type = ${sql.literal(type)}
         AND e.at ${operator} ${time} AND ${where} LIMIT ${MAX_RELATED + 1}`,
      parameters,
    );
    return rows.map((row) => row.record_id);
  }

  private async recordOf(entity: AuditedEntity, recordId: string): Promise<PastRecord | undefined> {
    if ((this.opened += 1) > MAX_RELATED)
      throw new AuditError(
        'INVALID_ARGUMENT',
        `at() loads at most ${MAX_RELATED} related records. Name fewer "relations".`,
      );
    const trail = await RecordTrail.open(this.reader, entity, recordId);
    const point = await pointOfMoment(trail, this.moment);
    const state = await stateAt(trail, point);
    return state ? { trail, point, state } : undefined;
  }

  /** Leaves out rows with a delete date, as `find` does. */
  private async loadAll(records: readonly PastRecord[], nested: string[]): Promise<PastEntity[]> {
    const loaded = [];
    for (const record of records) {
      const path = record.trail.entity.metadata.deleteDateColumn?.propertyPath;
      if (path === undefined || record.state.get(path) == null) loaded.push(await this.load(record, nested));
    }
    return loaded;
  }

  private classesOf({ target, tablePath }: EntityMetadata): AuditedEntity[] {
    return this.reader.source.entities.filter(
      ({ metadata }) => metadata.tablePath === tablePath && classChain(metadata.target).includes(target),
    );
  }
}

/** The entity's own relations among the paths, each with the paths below it. */
export function relationsNamed(metadata: EntityMetadata, paths: readonly string[]): Map<Relation, string[]> {
  const named = new Map<Relation, string[]>();
  for (const path of paths) {
    const relation = metadata.relations.find(({ propertyPath }) => `${path}.`.startsWith(`${propertyPath}.`));
    if (!relation) {
      const names = metadata.relations.map(({ propertyPath }) => propertyPath);
      const nearest = suggestNearest(path, names);
      throw new AuditError('INVALID_ARGUMENT', `${metadata.name} has no relation "${path}".${nearest}`);
    }
    const nested = path === relation.propertyPath ? [] : [path.slice(relation.propertyPath.length + 1)];
    relationsNamed(relation.inverseEntityMetadata, nested);
    named.set(relation, [...(named.get(relation) ?? []), ...nested]);
  }
  return named;
}

/** A foreign key as a field. Its columns may be spread over several properties. */
const fieldOn = (columns: readonly Column[]): Field => ({
  path: 'key',
  columns: columns as Field['columns'],
});

/** Returns the key's value in this state, or `undefined` where a part of it is not known. */
function storedOn({ fields }: AuditedEntity, state: StoredRow, key: Field): unknown {
  const known = fields
    .filter(({ path }) => state.has(path))
    .flatMap((field) => partsOf(field, state.get(field.path)));
  const partOf = ({ databaseName }: Column): unknown =>
    known.find(([column]) => column.databaseName === databaseName)?.[1];
  return key.columns.some((column) => partOf(column) === undefined) ? undefined : fromParts(key, partOf);
}

const byId = (a: unknown, b: unknown): number =>
  JSON.stringify(a).localeCompare(JSON.stringify(b), 'en', { numeric: true });
