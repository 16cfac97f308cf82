// Takes the secrets out of JSON values that did not come from an entry, as the entity holds them.
import type { DocumentRules } from '../../entities/redaction/documents.js';
import { isMasked, masked, PLACEHOLDER } from '../../entities/redaction/masking.js';
import type { Change } from '../entry.js';
import { toExactJson } from './exact-json.js';
import { SIDES } from './shelf.js';

/** Returns the value itself where it has no secret. */
export function withoutSecrets(value: unknown, rules: DocumentRules | undefined): unknown {
  if (!rules || typeof value !== 'object' || value === null) return value;
  const result = masked(toExactJson(value), rules);
  if (!isMasked(result)) return value;
  return result.$masked === null ? PLACEHOLDER : JSON.parse(result.$masked);
}

export function changeWithoutSecrets(change: Change, rules: DocumentRules | undefined): Change {
  const hidden = (rules ? SIDES : []).flatMap((side) => {
    const value = change[side];
    const shown = withoutSecrets(value, rules);
    return Object.is(shown, value) ? [] : [[side, shown] as const];
  });
  if (hidden.length === 0) return change;
  return { ...change, ...Object.fromEntries(hidden), partlyRedacted: true } as Change;
}
