import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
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
  const fields = entity.fields.filter((field) => table.has(field));
  const earlier = last?.secrets ?? [];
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
