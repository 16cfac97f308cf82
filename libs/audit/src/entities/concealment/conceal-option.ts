import type { AuditedEntity, Field } from '../audited-entity.js';
import type { AuditedOptions } from '../audited.options.js';
import { isNamed, isNamedLoosely } from '../fields.js';

/** The module's lists, which hold for every entity. */
interface ModuleLists {
  readonly redact: readonly string[];
  readonly conceal?: readonly string[];
}

/** Whether `conceal` applies to a field. An entity's lists overrule the module's, and `redact` overrules `conceal`. */
export function isConcealed(field: Field, options: AuditedOptions, forAll: ModuleLists): boolean {
  const listed = (names: readonly string[] = []): boolean => names.some((name) => isNamed(field, name));
  const listedForAll = (names: readonly string[] = []): boolean =>
    names.some((name) => isNamedLoosely(field, name));
  if (listed(options.redact)) return false;
  if (listed(options.conceal)) return true;
  return !listed(options.reveal) && listedForAll(forAll.conceal) && !listedForAll(forAll.redact);
}

/** The concealed paths, and those that `renamed` gives as their former ones unless another property has taken them. */
export function concealedNames({ concealed, renamed, fields }: AuditedEntity): string[] {
  const former = [...renamed]
    .filter(([earlier, now]) => concealed.includes(now) && !fields.some(({ path }) => path === earlier))
    .map(([earlier]) => earlier);
  return [...concealed, ...former].sort();
}

/** Whether the entity conceals the changes under this name, which from a follower without entities is a column's. */
export function concealsName(entity: AuditedEntity, name: string): boolean {
  if (entity.concealed.length === 0) return false;
  const field = entity.fields.find(({ path }) => path === name);
  if (field) return entity.concealed.includes(name);
  const column = entity.fields.find(({ columns }) => columns.some((one) => one.databaseName === name));
  return entity.concealed.includes(entity.renamed.get(name) ?? column?.path ?? name);
}
