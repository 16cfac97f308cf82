import { AuditError } from '../../errors/audit.error.js';
import { aBoolean, checkShape, type Rule, type Rules, show, wholeNumber } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditEntry, Change } from '../../trail/entry.js';
import {
  type AuditType,
  criteriaRules,
  type ReadOptions,
  readRules,
  type RecordId,
} from '../../trail/filter.js';
import { parseTime } from '../../trail/reading/iso-time.js';
import { blameOf } from './blame.js';
import { diffOf } from './diff.js';
import type { PastEntity } from './past-entity.js';
import { linksAt } from './past-links.js';
import { stateAt } from './past-state.js';
import { type Point, pointBefore, pointOfMoment, pointOfVersion, requireEntry } from './point.js';
import {
  addressOf,
  addressOfEntry,
  classOf,
  type EntryReference,
  type RecordAddress,
} from './record-address.js';
import { RecordTrail } from './record-trail.js';
import { byId, PastRelations, type RelatedOptions } from './relations/past-relations.js';
import { type NestedRelations, relationTree, someRelations } from './relations/relation-tree.js';

export interface PastOptions extends ReadOptions, RelatedOptions {
  /** Relations to load as they were then: `['tags', 'comments.author']`, or `{ tags: true }`. */
  relations?: readonly string[] | NestedRelations;
}

/** Version 0 is the row before its first entry. A date without a time is the end of that day, in UTC. */
export type PastPoint = (
  { version: number; time?: undefined } | { time: Date | string; version?: undefined }
) &
  PastOptions;

export const aVersion = wholeNumber(0, 2 ** 31 - 1);
export const pastRules: Rules<PastOptions> = {
  ...readRules,
  relations: someRelations,
  loadEagerRelations: aBoolean,
  withDeleted: aBoolean,
};
const pointRules: Rules<PastPoint> = { ...pastRules, version: aVersion, time: criteriaRules.until };

export function checkArgument(name: string, value: unknown, rule: Rule): void {
  if (!rule.accepts(value))
    throw new AuditError('INVALID_ARGUMENT', `"${name}" must be ${rule.expected}, not ${show(value)}.`);
}

export const checkVersion = (name: string, version: unknown): void => checkArgument(name, version, aVersion);

/** Checks a point, and returns its time if it is given by one. */
export function checkPoint(when: PastPoint): Date | undefined {
  checkShape('The point in the past', when, pointRules, 'INVALID_ARGUMENT');
  if ((when.version === undefined) === (when.time === undefined))
    throw new AuditError('INVALID_ARGUMENT', 'Give either a "version" or a "time".');
  return when.time === undefined ? undefined : parseTime(when.time, 'end');
}

const open = async (address: RecordAddress, time?: Date): Promise<RecordTrail> =>
  RecordTrail.open(address.reader, await classOf(address, time), address.recordId);

const pointOf = async (trail: RecordTrail, when: Date | number): Promise<Point> =>
  typeof when === 'number' ? pointOfVersion(trail, when) : pointOfMoment(trail, { time: when });

/** Reads the past of records. Writes nothing. */
export class TimeTravel {
  /** An entity has no place to mark a value, so it gets the concealed ones only if it is for the application's code. */
  constructor(
    private readonly registry: AuditRegistry,
    private readonly audience: 'application' | 'outside' = 'outside',
  ) {}

  async at(type: AuditType, id: RecordId, when: PastPoint, more: PastOptions): Promise<PastEntity | null> {
    const time = checkPoint(when);
    checkShape('The options of at()', more, pastRules, 'INVALID_ARGUMENT');
    const options = { ...when, ...more };
    const trail = await open(await addressOf(this.registry, type, id, options.manager), time);
    return this.load(trail, await pointOf(trail, time ?? when.version!), options);
  }

  /** The keys that each recorded link held at a time or version, or `undefined` where they cannot be known. */
  async links(address: RecordAddress, when: Date | number): Promise<Map<string, unknown[] | undefined>> {
    const trail = await open(address, typeof when === 'number' ? undefined : when);
    const { links, concealed } = trail.entity;
    const [point, all] = [await pointOf(trail, when), new Map<string, unknown[] | undefined>()];
    for (const link of links) {
      const stored = concealed.includes(link.path) ? undefined : await linksAt(trail, link, point);
      const keys = stored?.sort(byId).map((one) => address.reader.decoder.property(one, link));
      all.set(link.path, keys && (await Promise.all(keys)));
    }
    return all;
  }

  async before(entry: EntryReference, options: PastOptions): Promise<PastEntity | null> {
    checkShape('The options of before()', options, pastRules, 'INVALID_ARGUMENT');
    const trail = await open(addressOfEntry(this.registry, entry, options.manager));
    return this.load(trail, pointBefore(trail, await requireEntry(trail, entry.version)), options);
  }

  async diff(
    type: AuditType,
    id: RecordId,
    from: number,
    to: number,
    options: ReadOptions,
  ): Promise<Record<string, Change>> {
    checkShape('The options of diff()', options, readRules, 'INVALID_ARGUMENT');
    checkVersion('from', from);
    checkVersion('to', to);
    return diffOf(await open(await addressOf(this.registry, type, id, options.manager)), from, to);
  }

  async blame(
    type: AuditType,
    id: RecordId,
    options: ReadOptions,
  ): Promise<Record<string, AuditEntry | null>> {
    checkShape('The options of blame()', options, readRules, 'INVALID_ARGUMENT');
    return blameOf(await open(await addressOf(this.registry, type, id, options.manager)));
  }

  private async load(trail: RecordTrail, point: Point, options: PastOptions): Promise<PastEntity | null> {
    // A wrong name is refused even where the record did not exist.
    const tree = relationTree(trail.entity.metadata, options.relations);
    const state = await stateAt(trail, point);
    const showsConcealed = this.audience === 'application';
    return (
      state &&
      new PastRelations(trail.reader, point.moment, { ...options, showsConcealed }).load(
        { trail, point, state },
        tree,
      )
    );
  }
}
