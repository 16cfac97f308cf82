import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../../entities/audited-entity.js';
import { assign, markUnknown, pastEntity, type PastEntity, stubOf } from '../past-entity.js';
import { linksAt } from '../past-links.js';
import { ignoreUnknownPast, type Moment } from '../point.js';
import { classOf } from '../record-address.js';
import { fromParts, partsOf } from '../stored-entry.js';
import type { TrailReader } from '../trail-reader.js';
import { fieldOn, type PastRecord, PastRecords, storedOn, TooManyRelated } from './past-records.js';
import { classesOf, type Relation, type RelationTree } from './relation-tree.js';

/** The options of `find` that decide which related records there are. */
export interface RelatedOptions {
  /** `false` leaves out the eager relations, and the `@RelationId`s that other tables hold. */
  loadEagerRelations?: boolean;
  /** Includes related records that were soft-deleted. */
  withDeleted?: boolean;
}

const NONE: RelationTree = new Map();
const isMany = (relation: Relation): boolean => relation.isOneToMany || relation.isManyToMany;

/** Loads a record with its relations as they were at one moment. One instance serves one call. */
export class PastRelations {
  private readonly records: PastRecords;
  /** What nobody has named has a limit of its own, so that it cannot make a call fail. */
  private unnamed?: PastRelations;

  constructor(
    private readonly reader: TrailReader,
    private readonly moment: Moment,
    private readonly options: RelatedOptions & { showsConcealed: boolean },
  ) {
    this.records = new PastRecords(reader, moment);
  }

  /** With `isBare`, it loads nothing from other tables that the tree does not name. */
  async load(whole: PastRecord, tree: RelationTree, isBare = false): Promise<PastEntity> {
    const { metadata, concealed } = whole.trail.entity;
    const isShown = ([path]: [string, unknown]): boolean =>
      this.options.showsConcealed || !concealed.includes(path);
    const record = { ...whole, state: new Map([...whole.state].filter(isShown)) };
    const past = await pastEntity(record.trail.entity, record.state, this.reader.decoder);
    const put = (path: string, relation: Relation, values: unknown[] | undefined): void =>
      values
        ? assign(past, metadata, path, isMany(relation) ? values : (values[0] ?? null))
        : markUnknown(past, path);
    for (const [relation, nested] of tree) {
      const remedy = this.remedyFor(record, relation);
      const name = `${record.trail.entity.type}.${relation.propertyPath}`;
      if (remedy) throw new AuditError('INVALID_ARGUMENT', `The past of ${name} is not recorded. ${remedy}.`);
      put(
        relation.propertyPath,
        relation,
        await this.related(record, relation, nested).catch(ignoreUnknownPast),
      );
    }

    const isEager = !isBare && this.options.loadEagerRelations !== false;
    const named = [...tree.keys()].map(({ propertyPath }) => propertyPath);
    for (const relation of isEager ? metadata.eagerRelations : []) {
      if (named.includes(relation.propertyPath) || !isOwn(relation, metadata)) continue;
      const related = await this.unasked(record, relation, false);
      // The foreign key still tells which record it was.
      if (related || !relation.isWithJoinColumn) put(relation.propertyPath, relation, related);
    }
    for (const { propertyName, relation, queryBuilderFactory } of metadata.relationIds) {
      if (!isEager && !relation.isWithJoinColumn) continue;
      put(propertyName, relation, queryBuilderFactory ? undefined : await this.relatedIds(record, relation));
    }
    return past;
  }

  private async unasked(
    record: PastRecord,
    relation: Relation,
    isBare: boolean,
  ): Promise<PastEntity[] | undefined> {
    if (this.remedyFor(record, relation)) return undefined;
    this.unnamed ??= new PastRelations(this.reader, this.moment, this.options);
    this.unnamed.unnamed = this.unnamed;
    return this.unnamed
      .related(record, relation, NONE, isBare)
      .catch((error: unknown) => (error instanceof TooManyRelated ? undefined : ignoreUnknownPast(error)));
  }

  /** The values of a `@RelationId`: those of the columns that the relation points at, or the children's keys. */
  private async relatedIds(record: PastRecord, relation: Relation): Promise<unknown[] | undefined> {
    const pointer = relation.isWithJoinColumn ? fieldOn(relation.joinColumns) : ownLink(record, relation);
    const targets = pointer && (await this.targetsOf(record, pointer));
    const related = pointer
      ? targets && (await Promise.all(targets.map((target) => stubOf(pointer, target, this.reader.decoder))))
      : await this.unasked(record, relation, true);
    const columns =
      pointer?.columns.map((column) => column.referencedColumn!) ??
      relation.inverseEntityMetadata.primaryColumns;
    return related?.map((one): unknown => {
      if (!one || columns.length === 1) return one && columns[0]!.getEntityValue(one);
      const key = {};
      for (const column of columns) column.setEntityValue(key, column.getEntityValue(one));
      return key;
    });
  }

  /** Says how to have a relation recorded, if it is not. */
  private remedyFor(record: PastRecord, relation: Relation): string | undefined {
    if (relation.isWithJoinColumn || ownLink(record, relation)) return undefined;
    const classes = classesOf(this.reader.source, relation.inverseEntityMetadata);
    if (!relation.isManyToMany)
      return classes.length > 0 ? undefined : `Audit ${relation.inverseEntityMetadata.name}`;
    const isRecorded = classes.length > 0 && classes.every((one) => inverseLink(one, relation));
    return isRecorded ? undefined : 'Name it in the "relations" option of @Audited';
  }

  /** Returns `undefined` where the related records cannot be known. */
  private async related(
    record: PastRecord,
    relation: Relation,
    nested: RelationTree,
    isBare = false,
  ): Promise<PastEntity[] | undefined> {
    const classes = classesOf(this.reader.source, relation.inverseEntityMetadata);
    const pointer = relation.isWithJoinColumn ? fieldOn(relation.joinColumns) : ownLink(record, relation);
    const loaded: PastEntity[] = [];
    if (!pointer) {
      const found = await this.pointingAt(record, relation, classes);
      for (const one of found ?? []) if (this.isShown(one)) loaded.push(await this.load(one, nested, isBare));
      return found && loaded;
    }
    const targets = await this.targetsOf(record, pointer);
    for (const target of targets ?? []) {
      const stub = await stubOf(pointer, target, this.reader.decoder);
      const found = stub && (await this.referenced(pointer, target, classes));
      // An entity without a trail gets only its key.
      if (stub && !found) loaded.push(stub);
      else if (found && this.isShown(found)) loaded.push(await this.load(found, nested, isBare));
    }
    return targets && loaded;
  }

  /** The stored values of a foreign key or a link. */
  private async targetsOf(
    { trail, point, state }: PastRecord,
    pointer: Field | LinkField,
  ): Promise<unknown[] | undefined> {
    if ('junction' in pointer) return (await linksAt(trail, pointer, point))?.sort(byId);
    const stored = storedOn(trail.entity, state, pointer);
    return stored === undefined ? undefined : [stored];
  }

  /** Finds what a foreign key or a link pointed at, by its primary key or by the unique columns that it names. */
  private async referenced(
    pointer: Field,
    target: unknown,
    classes: readonly AuditedEntity[],
  ): Promise<PastRecord | undefined> {
    const { reader, records } = this;
    const parts = partsOf(pointer, target);
    const recordId = classes[0] && (await reader.decoder.recordId(classes[0].metadata, parts));
    if (recordId !== undefined)
      return records.byId(await classOf({ reader, entities: classes, recordId }, this.moment.time), recordId);
    const searches = classes.map((entity) => {
      const own = ({ referencedColumn }: Column): Column =>
        entity.metadata.findColumnWithDatabaseName(referencedColumn!.databaseName) ?? referencedColumn!;
      const key = fieldOn(pointer.columns.map(own));
      return [entity, key, fromParts(key, (column) => parts[key.columns.indexOf(column)]![1])] as const;
    });
    for (const search of searches) {
      const holders = await records.holding(...search);
      if (!holders || holders.length > 0) return holders?.[0];
    }
    for (const search of searches) {
      const next = await records.takingNext(...search);
      if (next) return next;
    }
    return undefined;
  }

  /** Finds the records whose foreign key or link pointed at this one. */
  private async pointingAt(
    { trail, state }: PastRecord,
    relation: Relation,
    classes: readonly AuditedEntity[],
  ): Promise<PastRecord[] | undefined> {
    const all: PastRecord[] = [];
    for (const entity of classes) {
      const link = inverseLink(entity, relation);
      const pointer = link ?? fieldOn(relation.inverseRelation!.joinColumns);
      const valueOf = (column: Column): unknown =>
        storedOn(trail.entity, state, fieldOn([column.referencedColumn!]));
      const parts = pointer.columns.map(valueOf);
      if (parts.includes(undefined)) return undefined;
      if (parts.includes(null)) return [];
      const wanted = fromParts(pointer, valueOf);
      const found = await (link
        ? this.records.linkedTo(entity, link, wanted)
        : this.records.holding(entity, pointer, wanted));
      if (!found) return undefined;
      all.push(...found);
    }
    return all.sort((a, b) => byId(a.trail.recordId, b.trail.recordId));
  }

  /** Leaves out rows with a delete date, as `find` does. */
  private isShown({ trail, state }: PastRecord): boolean {
    const path = trail.entity.metadata.deleteDateColumn?.propertyPath;
    return this.options.withDeleted === true || path === undefined || state.get(path) == null;
  }
}

const ownLink = ({ trail }: PastRecord, { propertyPath }: Relation): LinkField | undefined =>
  trail.entity.links.find(({ path }) => path === propertyPath);

const inverseLink = ({ links }: AuditedEntity, { inverseRelation }: Relation): LinkField | undefined =>
  links.find(({ path }) => path === inverseRelation?.propertyPath);

/** TypeORM also lists, for a class that shares its table, the relations of its subclasses. */
const isOwn = ({ target }: Relation, metadata: EntityMetadata): boolean =>
  !metadata.childEntityMetadatas.some((child) => child.target === target);

export const byId = (a: unknown, b: unknown): number =>
  JSON.stringify(a).localeCompare(JSON.stringify(b), 'en', { numeric: true });
