// Resolves an entity's audit options to its columns, and refuses those that do not fit.
import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import type { AuditedEntity, Column, Condition, Field, SoftDeleteMarker } from './audited-entity.js';
import { type AuditedOptions, WRITE_ACTIONS } from './audited.options.js';
import { isConcealed } from './concealment/conceal-option.js';
import { ConditionParser, type PrepareValue } from './condition.js';
import { fieldsNamed, fieldsOf, hasColumnOf, isNamed, isNamedLoosely } from './fields.js';
import { tableOwner } from './inherited-options.js';
import { linkField } from './links.js';
import { isDocument, pathInto } from './redaction/documents.js';
import { redactionOf } from './redaction/redaction.js';
import type { SelectionSettings } from './selection/select-entities.js';

/** What holds for every entity of a data source. */
export interface ModelSettings extends Pick<SelectionSettings, 'entities'> {
  ignore: readonly string[];
  redact: readonly string[];
  conceal?: readonly string[];
  bookkeeping?: readonly string[];
  isStamp(column: Column): boolean;
  softDeleteOf(metadata: EntityMetadata): SoftDeleteMarker | undefined;
  prepare: PrepareValue;
  /** Whether a column that has no JSON type may hold JSON all the same. */
  mayHoldJson?: (field: Field) => boolean;
}

export function describeEntity(
  metadata: EntityMetadata,
  options: AuditedOptions,
  settings: ModelSettings,
): AuditedEntity {
  const refuse = (problem: string): AuditError =>
    new AuditError('INVALID_OPTION', `${metadata.name}: ${problem}`);
  if (metadata.tableType === 'view')
    throw refuse('a view cannot be audited. Audit the tables that it reads.');

  // Options inherited within one table may name the columns of a sibling.
  const table = tableOwner(metadata);
  const { relations } = options;
  const isUnnamedLink = (path: string): boolean =>
    (relations ?? settings.entities?.all) === true &&
    table.manyToManyRelations.some(({ propertyPath }) => propertyPath === path);
  const leadsIntoJson = (name: string): boolean =>
    fieldsOf(table).some(
      (field) => (isDocument(field) || settings.mayHoldJson?.(field)) && pathInto(field, name) !== undefined,
    );
  for (const option of ['only', 'ignore', 'bookkeeping', 'redact', 'conceal', 'reveal'] as const) {
    for (const name of options[option] ?? []) {
      if ((option === 'redact' || option === 'reveal') && leadsIntoJson(name)) continue;
      if (option !== 'ignore' || !isUnnamedLink(name)) fieldsNamed(table, name, option);
    }
  }

  const listed = (field: Field, names: readonly string[] = []): boolean =>
    names.some((name) => isNamed(field, name));
  const listedForAll = (field: Field, names: readonly string[]): boolean =>
    names.some((name) => isNamedLoosely(field, name));
  const linkPaths = typeof relations === 'object' ? [...new Set(relations)] : [];
  const links = linkPaths.map((path) => linkField(metadata, path));
  const renamed = renamesOf(table, options, (path) => linkPaths.includes(path) || isUnnamedLink(path));
  const isRevealed = (field: Field): boolean =>
    listed(field, options.reveal) || isConcealed(field, options, settings);
  const fields = fieldsOf(metadata);
  const { redact: forAll, mayHoldJson } = settings;
  const input = { options, forAll, renamed, isRevealed, mayHoldJson };
  const redaction = redactionOf(fields, input);
  const isRedacted = ({ path }: Field): boolean => redaction.reasons.has(path);
  // Bookkeeping is stored as it is, so JSON is left out of it until `reveal` lists the column.
  const mayHoldSecret = (field: Field): boolean =>
    isRedacted(field) ||
    (isDocument(field) && redaction.documents.has(field.path) && !settings.isStamp(field.columns[0]));
  const isBookkeeping = (field: Field): boolean => {
    const [column] = field.columns;
    if (column.isCreateDate || column.isUpdateDate || column.isVersion || settings.isStamp(column))
      return true;
    const isListed = listed(field, options.bookkeeping) || listedForAll(field, settings.bookkeeping ?? []);
    return isListed && !column.isPrimary;
  };

  const inEveryEntry = (field: Field, role: string): Field => {
    if (isConcealed(field, options, settings))
      throw refuse(
        `"${field.path}" is concealed, but as ${role} it would stand in every entry. Use another column, or accept that by listing it in "reveal" and not in "conceal".`,
      );
    // The field may be a sibling's, which `redaction` does not cover.
    if (redactionOf([field], input).reasons.size === 0) return field;
    throw refuse(
      `"${field.path}" is redacted, but as ${role} it would stand in every entry. Use another column, or accept that by listing it in "reveal" and not in "redact".`,
    );
  };
  const single = (option: 'owner' | 'tenant'): Field | undefined => {
    const name = options[option];
    if (name === undefined) return undefined;
    const named = fieldsNamed(table, name, option);
    if (metadata.findEmbeddedWithPropertyPath(name))
      throw refuse(`"${option}" must name one property inside "${name}".`);
    const columns = named.flatMap((field) => inEveryEntry(field, `the ${option}`).columns);
    return { path: name, columns: columns as [Column, ...Column[]] };
  };
  const condition = (option: 'if' | 'unless'): Condition | undefined =>
    options[option] && new ConditionParser(table, option, settings.prepare).parse(options[option]);

  const { on: actions = WRITE_ACTIONS, requireReason } = options;
  const needsReason = requireReason === true ? actions : requireReason || [];
  const unrecorded = needsReason.find((action) => !actions.includes(action));
  if (unrecorded)
    throw refuse(
      `"requireReason" has "${unrecorded}", which "on" does not record. List it in both or neither.`,
    );

  for (const field of fields)
    if (field.columns.some((column) => column.isPrimary)) inEveryEntry(field, 'the primary key');
  const isKept = (field: Field): boolean =>
    !listed(field, options.ignore) && !listedForAll(field, settings.ignore);
  const isTracked = (field: Field): boolean =>
    isKept(field) && !isBookkeeping(field) && (!options.only || listed(field, options.only));
  // A column with a default is set in every row, and would stand in each create.
  const isStray = (field: Field): boolean =>
    !hasColumnOf(field, metadata.columns) &&
    !fields.some(({ path }) => path === field.path) &&
    field.columns.every((column) => column.isNullable && column.default == null && !column.asExpression);

  return {
    type: options.name ?? metadata.name,
    hasOwnName: options.name !== undefined,
    metadata,
    fields,
    tracked: fields.filter(isTracked).map((field) => ({
      ...field,
      redacted: isRedacted(field),
      document: redaction.documents.get(field.path),
    })),
    links,
    strays: table === metadata ? [] : fieldsOf(table).filter((field) => isStray(field) && isTracked(field)),
    secrets: fields.filter(isRedacted).map(({ path }) => path),
    redaction,
    concealed: fields.filter((field) => isConcealed(field, options, settings)).map(({ path }) => path),
    revealed: fields.filter(isRevealed).map(({ path }) => path),
    renamed,
    retention: options.retention,
    bookkeeping: fields.filter((field) => isKept(field) && isBookkeeping(field) && !mayHoldSecret(field)),
    actions,
    needsReason,
    if: condition('if'),
    unless: condition('unless'),
    owner: single('owner'),
    tenant: single('tenant'),
    softDelete: settings.softDeleteOf(metadata),
    isExplicit: options.explicit ?? false,
    logger: options.logger,
  };
}

/** Returns the `renamed` option, with each embedded entity in it expanded to its properties. */
function renamesOf(
  table: EntityMetadata,
  options: AuditedOptions,
  isLink: (path: string) => boolean,
): Map<string, string> {
  return new Map(
    Object.entries(options.renamed ?? {}).flatMap(([earlier, now]) => {
      return (isLink(now) ? [{ path: now }] : fieldsNamed(table, now, 'renamed')).map(
        ({ path }) =>
          [path.startsWith(`${now}.`) ? earlier + path.slice(now.length) : earlier, path] as const,
      );
    }),
  );
}
