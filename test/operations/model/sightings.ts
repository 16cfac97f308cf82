// Notes what `find` gives after each write, in order to hold `at` against it later.
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import type { TestApp } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import type { Family } from './entities.js';
import { ADVANCING } from './traits.js';

interface Sighting {
  type: Family['main'];
  id: object;
  relations: string[];
  /** What `find` gave, or `null` once the row was gone. */
  found: object | null;
  time?: Date;
}

/** In a related entity, `at` gives more than `find`: the keys of its own relations. */
const NOT_JOINED = /^(ref\d|parent)$/;

/** Spells an entity with its class and its relations. Soft-deleted ones are left out of those, as `at` does. */
function comparable(value, isRelated = false) {
  if (Array.isArray(value)) {
    const items = value.filter((item) => !item?.deletedAt).map((item) => comparable(item, true));
    return items.sort((a, b) => String(a.code).localeCompare(b.code));
  }
  if (typeof value?.code !== 'string') return value;
  if (isRelated && value.deletedAt) return null;
  const isKept = ([name, one]) =>
    one !== undefined && !ADVANCING.includes(name) && !(isRelated && NOT_JOINED.test(name));
  const entries = Object.entries(value).filter(isKept);
  return {
    class: value.constructor.name,
    // It is unknown for a row that an undo has replaced by an earlier one with the same key.
    ...(value.$unknown?.includes('createdAt') && { createdAt: expect.any(Date) }),
    ...Object.fromEntries(entries.map(([name, one]) => [name, comparable(one, true)])),
  };
}

export class Sightings {
  private latest = new Map<string, Sighting>();
  private readonly unchecked: Sighting[] = [];

  constructor(
    private readonly app: TestApp,
    private readonly families: Family[],
  ) {}

  /** Notes each record that has come, gone or changed since the last look, or whose relations have. */
  async look() {
    const now = await this.findAll();
    const gone = [...this.latest]
      .filter(([name]) => !now.has(name))
      .map(([, one]) => ({ ...one, found: null }));
    const changed = [...now].filter(
      ([name, { found }]) => !isDeepStrictEqual(found, this.latest.get(name)?.found),
    );
    const time = await instant();
    this.unchecked.push(...[...gone, ...changed.map(([, one]) => one)].map((one) => ({ ...one, time })));
    this.latest = now;
  }

  /** Resolves to the number of sightings that it has checked. */
  async expectSameFromAt() {
    const sightings = this.unchecked.splice(0);
    for (const { type, id, relations, found, time } of sightings) {
      const past = await this.app.audit.at(type, id, { time, relations });
      expect(found, `${type.name} ${JSON.stringify(id)}`).toEqual(comparable(past));
    }
    return sightings.length;
  }

  private async findAll() {
    const sightings = new Map<string, Sighting>();
    for (const { main, classes, shape, relations: ofMain } of this.families)
      for (const type of shape === 'single-table' ? [main] : classes) {
        const repository = this.app.manager.getRepository(type);
        const relations = type === main ? ofMain : [];
        const wanted = Object.fromEntries(relations.map((name) => [name, true]));
        for (const row of await repository.find({ withDeleted: true, relations: wanted })) {
          const id = repository.metadata.getEntityIdMap(row);
          sightings.set(`${type.name} ${JSON.stringify(id)}`, {
            type,
            id,
            relations,
            found: comparable(row),
          });
        }
      }
    return sightings;
  }
}
