import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { type DocumentRules, sortedOnce } from '../../entities/redaction/documents.js';
import { isRevealedBy } from '../../entities/redaction/redaction.js';
import { knownColumns, type Manifest } from './manifest.js';
import { isSameName, type TableColumns } from './table-columns.js';

type Secret = Manifest['secrets'][number];

/** Sorts types into two kinds. A rename can come with a new type, but hardly with one of the other kind. */
const kindOf = (type: string): string =>
  /^(tiny|small|medium|big)?int(eger|\d)?$|^(bool|float|double|real|numeric|decimal|date|time)/.test(type)
    ? 'scalar'
    : 'text';

/**
 * The entity's secrets, and those that were secrets before. A rename looks like a column that is gone and
 * another that is new, so where a secret has vanished, each new column of its kind takes its place.
 */
export function keptSecrets(
  entity: AuditedEntity,
  table: TableColumns,
  last: Manifest | undefined,
): Secret[] {
  const earlier = last?.secrets ?? [];
  if (earlier.length === 0 && entity.secrets.length === 0) return [];
  const fields = entity.fields.filter((field) => table.has(field));
  const isOn = ({ columns }: Field, name: string): boolean =>
    columns.some((column) => isSameName(column.databaseName, name));
  const became = ({ path, name }: Secret, field: Field): boolean =>
    isOn(field, name) || (path !== undefined && [path, entity.renamed.get(path)].includes(field.path));
  const lostKinds = earlier
    .filter(
      (secret) => table.typeOf(secret.name) === undefined && !fields.some((field) => became(secret, field)),
    )
    .map(({ type }) => kindOf(type));
  const known = knownColumns(last);

  return table.all
    .flatMap(({ name, type }): Secret[] => {
      const field = fields.find((one) => isOn(one, name));
      const isSuspect = lostKinds.includes(kindOf(type)) && !known.some((other) => isSameName(other, name));
      if (!field) {
        const secret = earlier.find((one) => isSameName(one.name, name));
        return secret || isSuspect ? [{ name, type, path: secret?.path }] : [];
      }
      const canHide =
        !entity.revealed.includes(field.path) && !field.columns.some((column) => column.isPrimary);
      const isKept = canHide && (isSuspect || earlier.some((secret) => became(secret, field)));
      return isKept || entity.secrets.includes(field.path) ? [{ name, type, path: field.path }] : [];
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/**
 * The rules of a JSON column, with the paths that were redacted before and that `reveal` does not open. A new column
 * takes over those of a vanished one.
 */
export function keptRules(
  { path, columns }: Field,
  rules: DocumentRules,
  { renamed }: AuditedEntity,
  table: TableColumns,
  last: Manifest | undefined,
): DocumentRules {
  const isNew = !knownColumns(last).some((name) => isSameName(name, columns[0].databaseName));
  const earlier = (last?.fields ?? [])
    .filter(
      (one) =>
        [one.path, renamed.get(one.path)].includes(path) ||
        one.columns.some(
          ({ name }) =>
            isSameName(name, columns[0].databaseName) || (isNew && table.typeOf(name) === undefined),
        ),
    )
    .flatMap(({ document }) => document?.hidden ?? [])
    .filter((inside) => !isRevealedBy(rules.revealed, inside));
  return { ...rules, hidden: sortedOnce([...rules.hidden, ...earlier]) };
}

/** The entity as the first release would record it, so that the triggers of that release can be recognized. */
export function asInFirstRelease(entity: AuditedEntity): AuditedEntity {
  const secrets = entity.redaction.byFirstRelease;
  return {
    ...entity,
    secrets,
    tracked: entity.tracked.map(({ path, columns }) => ({ path, columns, redacted: secrets.includes(path) })),
  };
}
