// Searches what entries say: their values, reasons and meta. The last word is with a test of the entry as its reader
// gets it, so that a search finds what the reader would see there, and nothing that is hidden from them.
import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { allMaybePromises, andThen, type MaybePromise } from '../../context/timing/maybe-promise.js';
import type { Clue } from '../../database/dialects/dialect.js';
import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { concealsName } from '../../entities/concealment/conceal-option.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { withoutConcealed } from '../decoding/concealed.js';
import { EntryDecoder } from '../decoding/entry-decoder.js';
import { keptChanges, SIDES } from '../decoding/shelf.js';
import type { Change } from '../entry.js';
import type { AuditSearch } from '../filter.js';
import type { EntryRow } from '../reading/entry-query.js';
import { cluesOf, textsIn } from './text-pattern.js';
import { isTransformed, type WantedValue } from './wanted-value.js';
import { type EntryTest, entryTest, metaOf, wantedValues } from './entry-test.js';

type Wanted = readonly WantedValue[];

export interface SearchedEntity {
  readonly entity: AuditedEntity;
  readonly source: AuditedDataSource;
}

export const fieldsOf = ({ fields, links }: AuditedEntity): Field[] => [...fields, ...links];

/** The field that a stored path belongs to, which may be its former name. */
function fieldAt(entity: AuditedEntity, path: string): Field | undefined {
  const named = (name?: string): Field | undefined => fieldsOf(entity).find((one) => one.path === name);
  return named(path) ?? named(entity.renamed.get(path));
}

const isHidden = (entity: AuditedEntity, path: string): boolean =>
  entity.secrets.includes(fieldAt(entity, path)?.path ?? path) || concealsName(entity, path);

/** The clue that stored changes have this path. */
const pathClues = (path: string): Clue[] | undefined => cluesOf(['changes'], path)[0];

/** Joins lists of alternatives. Where one is not known, nothing can be ruled out. */
const either = (lists: (Clue[] | undefined)[]): Clue[][] =>
  lists.includes(undefined)
    ? []
    : [[...new Map((lists as Clue[][]).flat().map((clue) => [JSON.stringify(clue), clue])).values()]];

export class ContentSearch {
  private readonly sides: WantedValue['side'][];
  private readonly says: EntryTest;
  /** By the entry's type and the stored path. It is `null` for a value that must not be searched. */
  private readonly known = new Map<string, Wanted | null>();

  /** `entities` are those whose entries can be found, and `paths` the names of the filter's field. */
  private constructor(
    private readonly search: AuditSearch,
    private readonly registry: AuditRegistry,
    private readonly entities: readonly SearchedEntity[],
    private readonly paths: readonly string[] | undefined,
  ) {
    this.sides = SIDES.filter((side) => search[side] !== undefined);
    this.says = entryTest(search);
  }

  /** Returns `undefined` for a filter that the database can answer alone. */
  static of(
    search: AuditSearch,
    registry: AuditRegistry,
    entities: readonly SearchedEntity[],
    paths: readonly string[] | undefined,
  ): ContentSearch | undefined {
    if ([search.from, search.to, search.text, search.meta].every((part) => part === undefined))
      return undefined;
    const content = new ContentSearch(search, registry, entities, paths);
    content.refuseHopeless();
    return content;
  }

  /** Whether the test makes sure of the filter's field, so that the database need not parse the changes. */
  get checksField(): boolean {
    return this.sides.length > 0;
  }

  /** Names a wanted value that no entity with the field can have today. */
  get hint(): string | undefined {
    const hints = this.wantedOfFields().map((wanted) => wanted?.find((one) => one.hint)?.hint);
    return hints.includes(undefined) ? undefined : hints[0];
  }

  /** What the stored entry has if it matches: at least one clue of each list. */
  get clues(): Clue[][] {
    const { text } = this.search;
    const wanted = this.wantedOfFields().flatMap((one) => one ?? []);
    const ofSide = (side: string): (Clue[] | undefined)[] =>
      wanted.filter((one) => one.side === side).map(({ clues }) => clues);
    // A path that no entity has may be in old entries, in a form that is not known.
    const ofValues = wanted.length === 0 ? [] : this.sides.flatMap((side) => either(ofSide(side)));
    const ofText = text === undefined ? [] : cluesOf(['changes', 'reason'], text);
    const transformed = ofText.length === 0 ? [] : this.transformedPaths().map(pathClues);
    return [
      ...(this.checksField ? either(this.paths!.map(pathClues)) : []),
      ...ofValues,
      ...ofText.flatMap((clues) => either([clues, ...transformed])),
      ...cluesOf(['meta'], ...this.metaTexts()),
    ];
  }

  /** Tells for each row of one entry table whether it matches. */
  test(rows: readonly EntryRow[], source: AuditedDataSource, tables: EntityManager): MaybePromise<boolean[]> {
    const writers = this.registry.writersOf(source);
    const decoder = new EntryDecoder(writers, tables);
    return allMaybePromises(
      rows.map((row) => {
        const stored = this.searchable(row, writers);
        return andThen(decoder.withChanges(row, stored), (entry) =>
          this.says(withoutConcealed(entry), (path) => this.wantedAt(row.type, path, writers)!, stored),
        );
      }),
    );
  }

  private searchable({ type, changes }: EntryRow, writers: AuditedDataSource[]): Record<string, Change> {
    if (this.search.text === undefined && !this.checksField) return {};
    const isSearched = ([path]: [string, Change]): boolean =>
      (this.paths?.includes(path) ?? true) && this.wantedAt(type, path, writers) !== null;
    return Object.fromEntries(Object.entries(keptChanges(changes)).filter(isSearched));
  }

  private wantedAt(type: string, path: string, writers: readonly AuditedDataSource[]): Wanted | null {
    const key = `${writers[0]!.name}\0${type}\0${path}`;
    if (this.known.has(key)) return this.known.get(key)!;
    const source = writers.find((one) => one.entityOf(type));
    const entity = source?.entityOf(type);
    const field = entity && fieldAt(entity, path);
    const searched = field && { field, source: source! };
    const wanted = wantedValues(this.search, searched);
    const isSecret =
      (entity && isHidden(entity, path)) || writers.some((one) => one.wasConcealed(type, path));
    this.known.set(key, isSecret ? null : wanted);
    return this.known.get(key)!;
  }

  /** What is wanted of each entity that has the filter's field. */
  private wantedOfFields(): (Wanted | null)[] {
    return this.entities.flatMap(({ entity, source }) =>
      (this.checksField ? this.paths! : [])
        .filter((path) => fieldAt(entity, path))
        .map((path) => this.wantedAt(entity.type, path, [source])),
    );
  }

  /** An empty result would claim that the value never occurred. */
  private refuseHopeless(): void {
    const all = this.wantedOfFields();
    const misfits = all.flatMap((wanted) => (wanted ? [wanted.find((one) => one.misfit)?.misfit] : []));
    if (all.length === 0 || misfits.includes(undefined)) return;
    throw (
      misfits[0] ??
      new AuditError(
        'INVALID_FILTER',
        `The filter: the values of "${this.search.field}" are redacted or concealed, so they cannot be searched. Leave out "from" and "to" to find its changes.`,
      )
    );
  }

  /** The paths whose values can have the text although their stored form does not. */
  private transformedPaths(): string[] {
    const isNumber = !/\p{L}/u.test(this.search.text!);
    // A transformer of a decimal or a bigint makes a number of it.
    const mayHaveText = ({ columns }: Field): boolean =>
      isNumber || !/^(dec|numeric|bigint|int8|float|double|real)/.test(String(columns[0].type));
    return this.entities.flatMap(({ entity }) =>
      [...fieldsOf(entity).map(({ path }) => path), ...entity.renamed.keys()].filter((path) => {
        const field = fieldAt(entity, path);
        return field && isTransformed(field) && mayHaveText(field) && !isHidden(entity, path);
      }),
    );
  }

  private metaTexts(): string[] {
    const meta = metaOf(this.search);
    const keys = Object.keys(meta).flatMap((key) => key.split('.'));
    // PostgreSQL writes a number without an exponent.
    const values = textsIn(meta).filter((text) => !/\de[+-]\d/.test(text));
    return [...keys, ...values.map((text) => text.trim())];
  }
}
