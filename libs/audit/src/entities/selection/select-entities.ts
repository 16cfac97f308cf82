// Decides which entities of a data source are audited: the marked ones, and those that `entities.all` adds.
import type { DataSource, EntityMetadata } from 'typeorm';
import { MAX_NAME_LENGTH } from '../../context/actor.js';
import type { AuditWarning } from '../../errors/warnings.js';
import { storedColumns } from '../audited-entity.js';
import { AUDITED } from '../audited.decorator.js';
import type { AuditedFeature, AuditedOptions } from '../audited.options.js';
import { optionLayers, optionsOf, tableOwner } from '../inherited-options.js';
import { type AuditEntitiesOptions, Exceptions } from './entities.options.js';

export interface SelectionSettings {
  readonly features: readonly AuditedFeature[];
  readonly entities?: AuditEntitiesOptions;
  /** The application's audited data sources, whose entities share one set of types. */
  neighbours?(): readonly DataSource[];
  /** Whether the table is one of the trail's own, which an application may map in order to read it. */
  isTrailTable(name: string): boolean;
  /** The types of the entries that the trail writes about its own work. */
  readonly trailTypes: readonly string[];
}

export interface SelectedEntity {
  readonly metadata: EntityMetadata;
  readonly options: AuditedOptions;
  /** Whether only `entities.all` asks for it, so that it is skipped where a marked entity would be refused. */
  readonly isOptional: boolean;
  /** Whether only the mark of a base class asks for it. */
  readonly isInherited?: boolean;
}

/** `problem` is one or more sentences, the first of which names the entity. */
export const skipWarning = (problem: string): AuditWarning => ({
  code: 'ENTITY_SKIPPED',
  message: `Not audited: ${problem} To accept that, list it in "entities.except".`,
});

/** Adds to `warnings` what it leaves out unasked. */
export function selectEntities(
  dataSource: DataSource,
  settings: SelectionSettings,
  warnings: AuditWarning[],
): SelectedEntity[] {
  const without = (
    entities: SelectedEntity[],
    problemOf: (entity: SelectedEntity) => string | undefined,
  ): SelectedEntity[] =>
    entities.filter((entity) => {
      const problem = entity.isOptional ? problemOf(entity) : undefined;
      if (problem) warnings.push(skipWarning(`${entity.metadata.name}: ${problem}`));
      return !problem;
    });
  const asked = withoutSecondMappings(askedFor(dataSource, settings, warnings), warnings);
  if (!settings.entities?.all) return asked;

  const fit = without(asked, ({ metadata }) => unfitness(metadata, settings));
  const single = without(fit, (entity) => sharedTable(entity, fit));
  const others = (settings.neighbours?.() ?? [])
    .filter((other) => other !== dataSource)
    .flatMap((other) => askedFor(other, settings, []))
    .filter(({ metadata }) => !unfitness(metadata, settings));
  const rivals = [...single, ...others];
  return without(single, (entity) => sharedType(entity, rivals));
}

function askedFor(
  dataSource: DataSource,
  settings: SelectionSettings,
  warnings: AuditWarning[],
): SelectedEntity[] {
  const { features, entities } = settings;
  const exceptions = new Exceptions(entities?.all ? entities : undefined);
  return dataSource.entityMetadatas.flatMap((metadata): SelectedEntity[] => {
    if (metadata.isJunction) return [];
    const options = optionsOf(metadata, dataSource, features);
    if (!options) {
      const isAsked =
        entities?.all && !settings.isTrailTable(metadata.tableName) && !exceptions.covers(metadata);
      return isAsked ? [{ metadata, options: {}, isOptional: true }] : [];
    }
    // An exception outweighs the mark of a base class, but not the entity's own.
    const isInherited = optionLayers(metadata.target, AUDITED, dataSource, features).length === 0;
    if (isInherited) {
      if (exceptions.covers(metadata)) return [];
    } else if (exceptions.names(metadata)) {
      warnings.push({
        code: 'EXCEPTION_OVERRULED',
        message: `${metadata.name} is in "entities.except", but is audited, because @Audited() or AuditModule.forFeature names it. Remove one of the two.`,
      });
    }
    return [{ metadata, options, isOptional: false, isInherited }];
  });
}

function unfitness(
  { tableType, primaryColumns, name }: EntityMetadata,
  { trailTypes }: SelectionSettings,
): string | undefined {
  if (tableType === 'view') return 'a view has no rows of its own.';
  if (primaryColumns.length === 0) return 'it has no primary key, so its rows name no record. Give it one.';
  if (trailTypes.includes(name))
    return 'the trail uses that name for entries of its own. Give it another with @Audited({ name }).';
  if (name.length <= MAX_NAME_LENGTH) return undefined;
  return `its name has more than ${MAX_NAME_LENGTH} characters. Give it a shorter one with @Audited({ name }).`;
}

/** Leaves out a subclass that has inherited its mark and maps a table which another entity records. */
function withoutSecondMappings(asked: readonly SelectedEntity[], warnings: AuditWarning[]): SelectedEntity[] {
  return asked.filter(({ metadata, isInherited }) => {
    const owner = isInherited ? recorderOf(metadata, asked) : tableOwner(metadata);
    if (owner === tableOwner(metadata)) return true;
    const known = storedColumns(owner).map(({ databaseName }) => databaseName);
    const lost = storedColumns(metadata).filter(({ databaseName }) => !known.includes(databaseName));
    if (lost.length > 0)
      warnings.push({
        code: 'ENTITY_SKIPPED',
        message: `Not audited: ${lost.map(({ propertyPath }) => `${metadata.name}.${propertyPath}`).join(', ')}. The table "${metadata.tablePath}" is recorded as ${owner.name}, with the columns of that entity. To record them all, give @Audited() only to an entity that maps them all.`,
      });
    return false;
  });
}

/** Of the entities that map one table, one with its own mark records it, else one that has inherited it, else the widest. */
function recorderOf({ tablePath }: EntityMetadata, all: readonly SelectedEntity[]): EntityMetadata {
  const rank = ({ isOptional, isInherited }: SelectedEntity): number =>
    isOptional ? 2 : Number(isInherited);
  const width = (entity: SelectedEntity): number => storedColumns(tableOwner(entity.metadata)).length;
  const [first] = all
    .filter((other) => other.metadata.tablePath === tablePath)
    .sort((a, b) => rank(a) - rank(b) || width(b) - width(a) || (a.metadata.name < b.metadata.name ? -1 : 1));
  return tableOwner(first!.metadata);
}

function sharedTable({ metadata }: SelectedEntity, all: readonly SelectedEntity[]): string | undefined {
  const owner = recorderOf(metadata, all);
  if (owner === tableOwner(metadata)) return undefined;
  return `its table "${metadata.tablePath}" is recorded as ${owner.name}, with the columns of that entity.`;
}

/** Neither of two unmarked entities gets a name that they share, or a new class could take over an old one's history. */
function sharedType({ metadata }: SelectedEntity, all: readonly SelectedEntity[]): string | undefined {
  const rival = all.find(
    (other) =>
      (other.options.name ?? other.metadata.name) === metadata.name &&
      other.metadata.target !== metadata.target,
  );
  return (
    rival &&
    `the entities of the tables "${metadata.tablePath}" and "${rival.metadata.tablePath}" have the same name. Give one another with @Audited({ name }).`
  );
}
