// Decides what is redacted of an entity, and why.
import type { Field } from '../audited-entity.js';
import type { AuditedOptions } from '../audited.options.js';
import { isNamed, isNamedLoosely } from '../fields.js';
import { isSecretName, looksSecret, type NameRule, wasSecretName } from '../secrets.js';
import { type DocumentRules, isDocument, pathInto, sortedOnce } from './documents.js';

/**
 * Why a value is not recorded. `option`: a `redact` option names it. `notSelected`: it has `select: false`. `name`: it is
 * named like a secret. `kept`: it was redacted before. `keyNames`: in this JSON column, keys that are named like secrets are.
 */
export type RedactionReason = 'option' | 'notSelected' | 'name' | 'kept' | 'keyNames';

/** Its lists hold property paths. */
export interface Redaction {
  readonly reasons: ReadonlyMap<string, RedactionReason>;
  /** What the first release redacts with the same options. */
  readonly byFirstRelease: readonly string[];
  /** Named like secrets, and recorded all the same, because they are the key, the owner or the tenant. */
  readonly exposed: readonly string[];
  /** The JSON columns that are neither redacted nor revealed as a whole. */
  readonly documents: ReadonlyMap<string, DocumentRules>;
}

export interface RedactionInput {
  readonly options: AuditedOptions;
  /** The module's `redact`. */
  readonly forAll: readonly string[];
  readonly renamed: ReadonlyMap<string, string>;
  isRevealed(field: Field): boolean;
  /** Whether a column of another type may hold JSON too. */
  mayHoldJson?(field: Field): boolean;
}

export function redactionOf(fields: readonly Field[], input: RedactionInput): Redaction {
  const { options } = input;
  const isInEveryEntry = (field: Field): boolean =>
    field.columns.some((column) => column.isPrimary) ||
    [options.owner, options.tenant].some((name) => name !== undefined && isNamed(field, name));
  const reasons = new Map<string, RedactionReason>();
  const documents = new Map<string, DocumentRules>();
  const [byFirstRelease, exposed]: [string[], string[]] = [[], []];
  for (const field of fields) {
    const [reason, former] = [isSecretName, wasSecretName].map((rule) => reasonOf(field, input, rule));
    if (former) byFirstRelease.push(field.path);
    // Redacting such a field refuses the entity, and an application that the first release started must still start.
    if (reason && !former && isInEveryEntry(field)) exposed.push(field.path);
    else if (reason) reasons.set(field.path, reason);
    const rules = reason ? undefined : rulesOf(field, input);
    if (rules) documents.set(field.path, rules);
  }
  return { reasons, byFirstRelease, exposed, documents };
}

function reasonOf(field: Field, input: RedactionInput, rule: NameRule): RedactionReason | undefined {
  if (input.options.redact?.some((name) => isNamed(field, name))) return 'option';
  if (input.isRevealed(field)) return undefined;
  if (input.forAll.some((name) => isNamedLoosely(field, name))) return 'option';
  if (field.columns.some((column) => !column.isSelect)) return 'notSelected';
  if (field.columns.some((column) => looksSecret(column, rule))) return 'name';
  const wasSecret = [...input.renamed].some(([earlier, now]) => now === field.path && rule(earlier));
  return wasSecret ? 'name' : undefined;
}

function rulesOf(field: Field, input: RedactionInput): DocumentRules | undefined {
  const isText = !isDocument(field);
  if (isText && !input.mayHoldJson?.(field)) return undefined;
  const inside = (names: readonly string[] = [], isLoose = false): string[] =>
    names.flatMap((name) => pathInto(field, name, isLoose) ?? []);
  const own = inside(input.options.redact);
  // The empty path is the whole document.
  const revealed = input.isRevealed(field) ? [''] : sortedOnce(inside(input.options.reveal));
  if (revealed.includes('') && own.length === 0) return undefined;
  const shared = inside(input.forAll, true).filter((path) => !isRevealedBy(revealed, path));
  return { hidden: sortedOnce([...own, ...shared]), revealed, ...(isText && { isText }) };
}

export const isRevealedBy = (revealed: readonly string[], path: string): boolean =>
  revealed.some((open) => open === '' || `${path}.`.startsWith(`${open}.`));
