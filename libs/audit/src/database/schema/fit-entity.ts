import type { SqlSyntax } from '../dialects/dialect.js';
import { RowClass } from '../dialects/triggers/row-class.js';
import { shortHash, standardRow } from '../dialects/sql/sql-text.js';
import {
  type AuditedEntity,
  type Field,
  storedColumns,
  type TrackedField,
} from '../../entities/audited-entity.js';
import { concealedNames } from '../../entities/concealment/conceal-option.js';
import { tableOwner } from '../../entities/inherited-options.js';
import { keptRules, keptSecrets } from './kept-secrets.js';
import type { Manifest, RecordedField } from './manifest.js';
import { type ColumnSurvey, TableColumns } from './table-columns.js';

export interface FittedEntity {
  readonly entity: AuditedEntity;
  readonly manifest: Manifest;
  /** The paths that are redacted although the options do not ask for it. */
  readonly keptSecret: readonly string[];
}

/**
 * What an entity's triggers are to record in this database. They keep the columns that only another release
 * maps, and the order that they have, so that two releases side by side ask for the same triggers.
 */
export function fitEntity(
  given: AuditedEntity,
  survey: ColumnSurvey,
  syntax: SqlSyntax,
  last: Manifest | undefined,
): FittedEntity {
  const table = new TableColumns(survey, given.metadata);
  const secrets = keptSecrets(given, table, last);
  const isSecret = ({ path }: Field): boolean => secrets.some((secret) => secret.path === path);
  const own = given.fields.filter((field) => table.has(field));
  const ownPaths = new Set(own.map(({ path }) => path));
  const ownNames = new Set(
    own.flatMap(({ columns }) => columns.map((one) => one.databaseName.toLowerCase())),
  );
  const isOwn = ({ path, columns }: RecordedField): boolean =>
    ownPaths.has(path) || columns.some(({ name }) => ownNames.has(name.toLowerCase()));
  const foreign = (role: RecordedField['role']): Omit<TrackedField, 'redacted'>[] =>
    (last?.fields ?? [])
      .filter((field) => field.role === role && !isOwn(field))
      .map((field) => ({ ...table.foreign(field), document: field.document }));
  const order = last?.fields.map(({ path }) => path) ?? [];
  const rank = ({ path }: Field): number => (order.includes(path) ? order.indexOf(path) : order.length);
  const marked = <One extends Field>(field: One): One =>
    survey.findCodec(field.columns[0])?.isGenerated ? { ...field, isGenerated: true } : field;
  const present = <One extends Field>(fields: One[]): One[] =>
    fields
      .filter((field) => table.has(field))
      .map(marked)
      .sort((a, b) => rank(a) - rank(b));

  const fit = (field: TrackedField): TrackedField => {
    const redacted = isSecret(field);
    const rules = redacted ? undefined : field.document;
    return { ...field, redacted, document: rules && keptRules(field, rules, given, table, last) };
  };
  const keptPaths = given.tracked.flatMap((field) =>
    (fit(field).document?.hidden ?? [])
      .filter((inside) => !field.document?.hidden.includes(inside))
      .map((inside) => `${field.path}.${inside}`),
  );
  const { redaction } = given;

  const tracked = present([
    ...given.tracked.map(fit),
    ...foreign('value').map((field) => ({ ...field, redacted: false })),
    ...foreign('redacted').map((field) => ({ ...field, redacted: true })),
  ]);
  const bookkeeping = present([
    ...given.bookkeeping.filter((field) => !isSecret(field)),
    ...foreign('bookkeeping'),
  ]);
  const links = given.links.filter((link) => given.actions.includes('update') && table.has(link));
  const recorded = [...tracked, ...bookkeeping].flatMap(({ columns }) =>
    columns.map((one) => one.databaseName),
  );
  const mapped = storedColumns(tableOwner(given.metadata)).map(({ databaseName }) => databaseName);
  const known = new Set([...mapped, ...recorded].map((name) => name.toLowerCase()));
  const isRecorded = ({ path }: Field): boolean =>
    [...given.tracked, ...given.bookkeeping].some((one) => one.path === path);
  const describe = (field: Omit<TrackedField, 'redacted'>, role: RecordedField['role']): RecordedField => ({
    path: field.path,
    role,
    columns: table.describe(field),
    document: field.document,
  });

  return {
    entity: {
      ...given,
      fields: given.fields.filter((field) => table.has(field) || isRecorded(field)).map(marked),
      tracked,
      bookkeeping,
      links,
      unmapped: (survey.columnsOf(given.metadata) ?? []).filter(
        (name) => !known.has(name.toLowerCase()) && !table.isGenerated(name),
      ),
      secrets: [...new Set([...given.secrets, ...given.fields.filter(isSecret).map(({ path }) => path)])],
      redaction: {
        ...redaction,
        reasons: new Map([...redaction.reasons, ...keptPaths.map((path) => [path, 'kept'] as const)]),
        documents: new Map([
          ...redaction.documents,
          ...tracked.flatMap(({ path, document }) => (document ? [[path, document] as const] : [])),
        ]),
      },
    },
    keptSecret: [
      ...given.tracked
        .filter((field) => !field.redacted && isSecret(field))
        .map(({ path }) => path)
        // Nobody has to settle what an earlier default hid.
        .filter((path) => !redaction.byFirstRelease.includes(path)),
      ...keptPaths,
    ],
    manifest: {
      table: given.metadata.tablePath,
      release: releaseOf(given, new RowClass(syntax, (column) => survey.findCodec(column)!)),
      isComplete: given.actions.includes('update') && !given.if && !given.unless && !given.isExplicit,
      fields: [
        ...tracked.map((field) => describe(field, field.redacted ? 'redacted' : 'value')),
        ...bookkeeping.map((field) => describe(field, 'bookkeeping')),
        ...links.map(({ path, junction }): RecordedField => ({
          path,
          role: 'link',
          columns: [],
          table: junction.tableName,
        })),
      ],
      others: [...new Set([...mapped, ...(last?.others ?? [])])]
        .filter((name) => !recorded.includes(name) && table.typeOf(name) !== undefined)
        .sort(),
      secrets,
      ...(given.concealed.length > 0 && { concealed: concealedNames(given) }),
    },
  };
}

function releaseOf(entity: AuditedEntity, rowClass: RowClass): string {
  const { tracked, bookkeeping, links, owner, tenant, actions, isExplicit, secrets, softDelete } = entity;
  const names = (fields: readonly (Field | undefined)[]): string[] =>
    fields
      .flatMap((field) => field?.columns.map((column) => `${field.path} ${column.databaseName}`) ?? '')
      .sort();
  const lists = [tracked, bookkeeping, links, [owner], [tenant]].map(names);
  // The list is there only with the option, so that the hashes of other entities stay as they are stored.
  if (entity.needsReason.length > 0) lists.push(['requireReason']);
  const rules = tracked.flatMap(({ path, document }) => (document ? JSON.stringify([path, document]) : []));
  if (rules.length > 0) lists.push(rules.sort());
  return shortHash(
    JSON.stringify([lists, actions, isExplicit, secrets.toSorted(), softDelete?.column.databaseName]),
    rowClass.qualifies(entity, standardRow('t')),
  );
}

/**
 * Fits the classes of one table. A statement on the base class can write one subclass's column in a row of another,
 * so each also records the columns of its siblings, as it does those of another release. It leaves out their secrets.
 */
export function fitClasses(
  entities: readonly AuditedEntity[],
  fit: (entity: AuditedEntity, last?: Manifest) => FittedEntity,
): FittedEntity[] {
  const alone = entities.map((entity) => fit(entity));
  if (alone.every(({ entity }) => !entity.strays?.length)) return alone;
  const columns = alone.flatMap(({ entity, manifest }) =>
    entity.fields.map(({ path, columns: [{ databaseName }] }) => {
      const field = manifest.fields.find((one) => one.path === path && one.role === 'value');
      return { databaseName, open: !field?.document && !entity.concealed.includes(path) ? field : undefined };
    }),
  );
  return alone.map((first, n) => {
    const { strays = [] } = first.entity;
    if (strays.length === 0) return first;
    const shared = strays.flatMap((stray) => {
      const uses = columns.filter(({ databaseName }) => databaseName === stray.columns[0].databaseName);
      return uses.every(({ open }) => open) ? (uses[0]?.open ?? []) : [];
    });
    const others = first.manifest.fields.filter(
      ({ path, role }) => role !== 'value' || !strays.some((stray) => stray.path === path),
    );
    const order = first.manifest.fields.map(({ path }) => path);
    const rank = ({ path }: RecordedField): number =>
      order.includes(path) ? order.indexOf(path) : order.length;
    const fields = [...others, ...shared].sort((a, b) => rank(a) - rank(b));
    return fit(entities[n]!, { ...first.manifest, fields });
  });
}
