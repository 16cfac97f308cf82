import type { DataSource, EntityMetadata } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import type { AuditWarning } from '../errors/warnings.js';
import type { AuditedEntity, AuditedLink, AuditedTable } from './audited-entity.js';
import type { AuditedOptions } from './audited.options.js';
import { describeEntity, type ModelSettings } from './describe-entity.js';
import { isNamed } from './fields.js';
import { classChain, tableOwner } from './inherited-options.js';
import { selectEntities, type SelectionSettings, skipWarning } from './selection/select-entities.js';
import { withUnnamedLinks } from './selection/select-links.js';

/** Lists the audited tables of a data source. Join tables come first, and so do their triggers. */
export function auditedTables(
  dataSource: DataSource,
  settings: ModelSettings & SelectionSettings,
): { tables: AuditedTable[]; warnings: AuditWarning[] } {
  const warnings: AuditWarning[] = [];
  const selected = selectEntities(dataSource, settings, warnings);
  const described = selected.flatMap(({ metadata, options, isOptional }) => {
    try {
      return { options, entity: withSecretsOfSubclasses(metadata, options, selected, settings) };
    } catch (error) {
      if (!isOptional || !(error instanceof AuditError)) throw error;
      warnings.push(skipWarning(error.message));
      return [];
    }
  });
  const marked = new Set(selected.flatMap(({ metadata, isOptional }) => (isOptional ? [] : metadata)));
  const tables = tablesOf(withUnnamedLinks(described, settings, warnings)).map((table) => ({
    ...table,
    isOptional:
      table.entities.every(({ metadata }) => !marked.has(metadata)) &&
      table.links.every(({ field }) => field.isOptional),
  }));
  return { tables, warnings };
}

/** A class that shares its table also has the columns of its subclasses, and must hide those that they hide. */
function withSecretsOfSubclasses(
  metadata: EntityMetadata,
  options: AuditedOptions,
  all: readonly { metadata: EntityMetadata; options: AuditedOptions }[],
  settings: ModelSettings,
): AuditedEntity {
  const entity = describeEntity(metadata, options, settings);
  const isBelow = (target: unknown): boolean =>
    target !== metadata.target && classChain(target).includes(metadata.target);
  const theirs = entity.fields.filter(({ columns: [column] }) =>
    isBelow((column.relationMetadata ?? column).target),
  );
  if (theirs.length === 0) return entity;
  const hidden = (option: 'redact' | 'conceal'): string[] => [
    ...(options[option] ?? []),
    ...all
      .filter((one) => isBelow(one.metadata.target))
      .flatMap((one) => one.options[option] ?? [])
      .filter((name) => theirs.some((field) => isNamed(field, name) || name.startsWith(`${field.path}.`))),
  ];
  const hiding = describeEntity(
    metadata,
    { ...options, redact: hidden('redact'), conceal: hidden('conceal') },
    settings,
  );
  return { ...hiding, redaction: { ...hiding.redaction, byFirstRelease: entity.redaction.byFirstRelease } };
}

function tablesOf(audited: readonly AuditedEntity[]): AuditedTable[] {
  const tables = new Map<string, { metadata: EntityMetadata; entities: AuditedEntity[] }>();
  for (const entity of audited) {
    const owner = tableOwner(entity.metadata);
    const table = tables.get(owner.tablePath) ?? { metadata: owner, entities: [] };
    if (table.metadata !== owner) {
      throw new AuditError(
        'INVALID_OPTION',
        `${table.metadata.name} and ${owner.name} both audit the table "${owner.tablePath}", so each write would have two entries. Audit one of them.`,
      );
    }
    table.entities.push(entity);
    // The entities are sorted, so that the order of imports does not change the triggers.
    table.entities.sort((a, b) => (a.type < b.type ? -1 : 1));
    tables.set(owner.tablePath, table);
  }
  const links = linksOf([...tables.values()].flatMap(({ entities }) => entities));
  const junctions = new Map(links.map(({ field: { junction } }) => [junction.tablePath, junction]));
  return [...new Set([...junctions.keys(), ...tables.keys()])].map((path) => ({
    ...(tables.get(path) ?? { metadata: junctions.get(path)!, entities: [] }),
    links: links.filter(({ field }) => field.junction.tablePath === path),
  }));
}

function linksOf(entities: readonly AuditedEntity[]): AuditedLink[] {
  const depth = ({ metadata }: AuditedEntity): number => classChain(metadata.target).length;
  const all = entities
    .filter(({ actions }) => actions.includes('update'))
    .sort((a, b) => depth(a) - depth(b) || (a.type < b.type ? -1 : 1))
    .flatMap((entity) => entity.links.map((field) => ({ entity, field })));
  return all.map((link) => ({
    ...link,
    classes: all
      .filter(({ field }) => field.ownColumns[0] === link.field.ownColumns[0])
      .map(({ entity }) => entity.type),
  }));
}

export function checkTypesAreDistinct(entities: readonly AuditedEntity[]): void {
  const seen = new Map<string, EntityMetadata>();
  for (const { type, metadata } of entities) {
    const other = seen.get(type);
    if (other && other.target !== metadata.target) {
      throw new AuditError(
        'INVALID_OPTION',
        `The entities of the tables "${other.tablePath}" and "${metadata.tablePath}" are both recorded as "${type}". Give one another "name".`,
      );
    }
    seen.set(type, metadata);
  }
}
