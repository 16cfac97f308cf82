import type { ObjectLiteral, Repository, SaveOptions } from 'typeorm';
import { aNameList, checkShape, rule, type Rules } from '../../errors/shape.js';
import type { ActorInput } from '../../context/actor.js';
import { type AuditDetails, detailRules, withDetails } from '../../context/details.js';
import { asRequestOf, changed, currentScope, runInScope, type Scope } from '../../context/scope.js';
import { fieldsNamed } from '../../entities/fields.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';

/** The options of `AuditedRepository.saveAs`. */
export interface SaveAsOptions extends AuditDetails, SaveOptions {
  /** Properties that are saved, but left out of the `changes` of this call's entries. The entry table still holds them. */
  ignore?: readonly string[];
}

const ofTypeOrm = rule('as for save()', () => true);

const rules: Rules<SaveAsOptions> = {
  ...detailRules,
  ignore: aNameList,
  data: ofTypeOrm,
  listeners: ofTypeOrm,
  transaction: ofTypeOrm,
  chunk: ofTypeOrm,
  reload: ofTypeOrm,
};

export const checkSaveAsOptions = (options: SaveAsOptions): void =>
  checkShape('The options of saveAs()', options, rules, 'INVALID_ARGUMENT');

/** Resolves the names in `ignore` to paths, for the entity's type and those of its subclasses. */
export function ignoredPaths(
  registry: AuditRegistry,
  { metadata, manager }: Pick<Repository<ObjectLiteral>, 'metadata' | 'manager'>,
  names: readonly string[],
): Scope['ignored'] {
  const paths = names.flatMap((name) =>
    metadata.manyToManyRelations.some(({ propertyPath }) => propertyPath === name)
      ? name
      : fieldsNamed(metadata, name, 'ignore').map(({ path }) => path),
  );
  const resolved = paths.length > 0 ? registry.findType(metadata.target, manager) : undefined;
  return resolved && new Map(typeNames(resolved).map((type) => [type, paths]));
}

/** Runs `save` as one request of `actor`. It counts as an explicit call, but does not override `without`. */
export function saveAs<Result>(
  registry: AuditRegistry,
  actor: ActorInput,
  details: AuditDetails,
  ignored: Scope['ignored'],
  save: () => Result,
): Result {
  const request = asRequestOf(currentScope(), registry.actors.resolve(actor));
  const scope = changed(request, { tracking: request.tracking ?? 'explicit', ignored });
  return runInScope(withDetails(scope, details), save);
}
