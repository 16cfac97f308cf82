// Reads a filter as its writer meant it. What entries have literally always comes first: an event may well be named
// "deleted". Only the entries that the caller may see are consulted, so that neither a result nor a hint tells of others.
import { bare, nearestName } from '../../errors/nearest-name.js';
import { isName, isPlainObject, show, toList } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import type { Field } from '../../entities/audited-entity.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import { keyValues } from '../../entities/id-value.js';
import { AS_TYPED, type AuditSearch } from '../filter.js';
import { formerNames, type ResolvedCriteria } from '../reading/criteria.js';
import { byActors, type Match } from '../reading/entry-query.js';
import { personOf } from '../reading/person.js';
import { fieldsOf, type SearchedEntity } from './content-search.js';

/** What can be asked of the entries that the caller may see. */
export interface VisibleEntries {
  readonly entities: readonly SearchedEntity[];
  /** The values of a column among the newest entries that match. */
  recent(column: 'action' | 'actor_type' | 'owner' | 'tenant', match?: Match): Promise<string[]>;
  has(match: Match): Promise<boolean>;
}

const ACTION_WORDS = {
  create: 'created creates creation insert inserted add added new',
  update: 'updated updates edit edited edits change changed modify modified',
  softDelete: 'softdeleted softdeletes softremove softremoved archive archived',
  restore: 'restored restores recover recovered undelete undeleted unarchive unarchived',
  delete: 'deleted deletes deletion remove removed destroy destroyed',
};

const listed = (text: string): string[] => text.split(/[,|;]/).flatMap((part) => part.trim() || []);
const withoutHash = (id: string): string => id.trim().replace(/^#\s*/, '');
const quoted = (name: string): string => JSON.stringify(name.slice(0, 100));
const isWrite = (action: string): boolean => Object.hasOwn(ACTION_WORDS, action);

export const noIdHint = (id: string, type: string): string => `${quoted(id)} is no id of ${type}.`;

function didYouMean(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? '' : ` Did you mean ${quoted(nearest)}?`;
}

/** Splits `User 2`. Only the default type needs no separator, because `bob2` may well be an id. */
function typeAndId(text: string, defaultType: string): RegExpExecArray | null {
  const joined = /^\s*(\p{L}+)[-_]?(\d+)\s*$/u.exec(text);
  if (joined && bare(joined[1]!) === bare(defaultType)) return joined;
  return /^\s*(\p{L}[\p{L}\d_]*)[\s:#/]+(\S.*)$/u.exec(text);
}

const namesOf = ({ path, columns: [column] }: Field): string[] => [
  path,
  column.relationMetadata?.propertyPath ?? path,
  column.databaseName,
];

export class MeantCriteria {
  private readonly isTyped: boolean;
  /** What may be wrong with the filter, for a caller who finds nothing. */
  private readonly doubts: (() => string | undefined | Promise<string | undefined>)[] = [];

  constructor(
    private readonly search: AuditSearch,
    private readonly literal: ResolvedCriteria,
    private readonly visible: VisibleEntries,
    private readonly lookup: Parameters<typeof personOf>[1],
  ) {
    this.isTyped = search[AS_TYPED] === true;
  }

  /** The literal criteria, widened by what they stand for. */
  async match(): Promise<Match> {
    const { match, actor, impersonator } = this.literal;
    const actors = actor && (await this.actors('actor', actor.actors, (one) => byActors(one)));
    return {
      ...match,
      action: match.action && (await this.actions(match.action)),
      field: match.field && this.fields(match.field),
      ...(actors && byActors(actors)),
      impersonators:
        impersonator &&
        (await this.actors('impersonator', impersonator.actors, (one) => ({ impersonators: one }))),
      owner: await this.keys('owner'),
      tenant: await this.keys('tenant'),
      request_id: await this.keys('request_id'),
    };
  }

  /** Names the cause where the filter cannot mean anything. It is for an empty result of `match`. */
  async hint(): Promise<string | undefined> {
    const hints = [this.periodHint(), this.recordHint()];
    for (const doubt of this.doubts) hints.push(await doubt());
    return hints.filter(isName).slice(0, 3).join(' ') || undefined;
  }

  private async actions(given: readonly string[]): Promise<readonly string[]> {
    if (given.every(isWrite) || given.length > 20) return given;
    const type = this.literal.match.type;
    const known = [...new Set([...WRITE_ACTIONS, ...(await this.visible.recent('action', { type }))])];
    const meant = (word: string): string[] => {
      const spelled = known.filter((one) => (known.includes(word) ? one === word : bare(one) === bare(word)));
      const synonyms = WRITE_ACTIONS.filter((one) => ACTION_WORDS[one].split(' ').includes(bare(word)));
      return spelled.length > 0 ? spelled : synonyms;
    };
    const all = [...given];
    for (const action of given.filter((one) => !known.includes(one))) {
      const others = listed(action).flatMap((word) => [word, word.toLowerCase(), ...meant(word)]);
      if (others.some((one) => one !== action) && !(await this.visible.has({ type, action: [action] })))
        all.push(...others);
      for (const word of listed(action)
        .filter((one) => meant(one).length === 0)
        .slice(0, 3))
        this.doubts.push(
          () =>
            `${quoted(word)} is none of ${WRITE_ACTIONS.join(', ')}, and no recent event has that name.${didYouMean(word, known)}`,
        );
      if (listed(action).length === 0) this.doubts.push(() => `${quoted(action)} names no action.`);
    }
    return [...new Set(all)];
  }

  private fields(given: readonly string[]): readonly string[] {
    const { entities } = this.visible;
    const fields = entities.flatMap(({ entity }) => fieldsOf(entity));
    const paths = fields.map(({ path }) => path);
    const meant = (word: string): string[] => {
      const tests: ((field: Field) => boolean)[] = [
        ({ path }) => path === word,
        (field) => bare(field.path) === bare(word),
        (field) => !('junction' in field) && namesOf(field).some((name) => bare(name) === bare(word)),
        // The name of an embedded entity stands for its properties, and a property may be named without it.
        ({ path }) => path.split('.').some((part) => bare(part) === bare(word)),
      ];
      return (tests.map((test) => fields.filter(test)).find((found) => found[0]) ?? []).map(
        ({ path }) => path,
      );
    };
    const name = given[0]!;
    const words = paths.includes(name) ? [name] : listed(name).slice(0, 20);
    const found = words.flatMap(meant);
    const holder = this.literal.types?.map((type) => type.name).join(' or ') ?? 'any audited type';
    const isRecorded = (path: string): boolean =>
      entities.some(({ entity }) => [...entity.tracked, ...entity.links].some((one) => one.path === path));
    this.doubts.push(() => {
      if (found.length === 0) return `${quoted(name)} is no field of ${holder}.${didYouMean(name, paths)}`;
      return found.some(isRecorded) ? undefined : `The changes of ${quoted(found[0]!)} are not recorded.`;
    });
    const former = found.flatMap((path) =>
      formerNames(
        path,
        entities.map(({ entity }) => entity),
      ),
    );
    return [...new Set([...given, ...found, ...former])];
  }

  /**
   * A program's id is never reread, because it may come from a user who has named themselves "#2" to see the entries
   * of another. For a request, it is `authorize` that draws that line.
   */
  private async actors(
    part: 'actor' | 'impersonator',
    actors: readonly Actor[],
    matchOf: (actors: readonly Actor[]) => Match,
  ): Promise<readonly Actor[]> {
    const given = this.search[part];
    if (typeof given === 'object' && !(isPlainObject(given) && Object.keys(given).length <= 2)) return actors;
    const { people } = this.lookup.registry;
    const literal = actors[0]!;
    const hasType = isPlainObject(given) && isName(given.type);
    const [, typeInId, rest] = (!hasType && typeAndId(literal.id, people.defaultType)) || [];
    const [type, id] = [typeInId ?? literal.type, withoutHash(rest ?? literal.id)];
    const named = [
      people.defaultType,
      ...people.typesLike(people.defaultType),
      ...this.visible.entities.map(({ entity }) => entity.type),
    ];
    const knownTypes = async (): Promise<string[]> => [
      ...new Set([
        ...named,
        ...(await this.visible.recent('actor_type', part === 'actor' ? { actor_id: [id] } : {})),
      ]),
    ];
    const isPlain = id === literal.id && named.includes(type);
    const types = isPlain ? [type] : (await knownTypes()).filter((one) => bare(one) === bare(type));
    const readings = types.map((one) => ({ type: one, id }));
    const isReread = this.isTyped || id === literal.id;
    this.doubts.push(async () => {
      if (await this.visible.has(matchOf([...actors, ...(isReread ? readings : [])]))) return undefined;
      if (!isReread && readings[0])
        return `No ${part} has the id ${quoted(literal.id)}. Give it as ${show(readings[0])}.`;
      const others = (await this.visible.recent('actor_type', { actor_id: [id] })).filter(
        (one) => !types.includes(one),
      );
      if (part === 'actor' && others[0] !== undefined && (!hasType || types.length === 0))
        return `No entry has the actor ${quoted(`${type}:${id}`)}. Did you mean ${quoted(`${others[0]}:${id}`)}?`;
      if (types.length === 0)
        return `No entry has the ${part} ${quoted(hasType ? `${type}:${id}` : literal.id)}. Give a type and an id, as in ${people.defaultType}:12.${didYouMean(type, named)}`;
      const key = people.entityOf(types[0]!)?.primaryColumns;
      if (!key || keyValues(id, key)) return undefined;
      return `${quoted(id)} is no id of ${types[0]}. Give the ${part} as a type and an id, as in ${types[0]}:12.`;
    });
    const isNew = readings.some((one) => one.type !== literal.type || one.id !== literal.id);
    if (!isReread || !isNew || id === '' || (await this.visible.has(matchOf([literal])))) return actors;
    const persons = await Promise.all(readings.map((one) => personOf(one, this.lookup)));
    return [...actors, ...persons.flatMap((person) => person.actors)];
  }

  private async keys(column: 'owner' | 'tenant' | 'request_id'): Promise<Match['owner']> {
    const given = this.literal.match[column];
    if (!given || !this.isTyped || given.length > 20) return given;
    const all = [...given];
    for (const key of given) {
      const parts = listed(key).map((part) =>
        withoutHash(column === 'owner' ? part.replace(/^\p{L}+[\s:#]+(?=\d+$)/u, '') : part),
      );
      if (parts.some((part) => part !== key) && !(await this.visible.has({ [column]: [key] })))
        all.push(...parts);
    }
    if (column !== 'request_id')
      this.doubts.push(async () => {
        const known = await this.visible.recent(column);
        const other = known.find((one) => toList(all).some((key) => bare(key) === bare(one)));
        if (other === undefined || (await this.visible.has({ [column]: all }))) return undefined;
        return `No entry has the ${column} ${quoted(given[0]!)}. Did you mean ${quoted(other)}?`;
      });
    return all;
  }

  private periodHint(): string | undefined {
    const { since, until } = this.literal.match;
    if (since && until && since > until)
      return `The period ends before it begins: "since" is ${since.toISOString()} and "until" is ${until.toISOString()}.`;
    // The database's clock may be a little ahead of this one.
    return since && +since > Date.now() + 60_000
      ? `The period begins in the future: "since" is ${since.toISOString()}.`
      : undefined;
  }

  private recordHint(): string | undefined {
    const { types: [type] = [], match } = this.literal;
    const [id] = match.record_id ?? [];
    const isVisible = this.visible.entities.some(({ entity }) => entity === type?.entities[0]);
    if (id === undefined || !isVisible || keyValues(id, type!.metadata!.primaryColumns)) return undefined;
    return noIdHint(id, type!.name);
  }
}
