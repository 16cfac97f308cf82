// Keeps the placeholders of partly redacted JSON out of the rows that a revert writes.
import { isMasked, type Masked } from '../../../entities/redaction/masking.js';
import { mayBeSame, unmasked } from '../../../entities/redaction/unmasking.js';
import { unshelved } from '../../../trail/decoding/shelf.js';
import { REDACTED, type RowPlan, type Step } from '../plan.js';

export function maskIn(kept: unknown): Masked | undefined {
  const stored = unshelved(kept);
  return isMasked(stored) ? stored : undefined;
}

/**
 * Gives each masked document among `values` the row's present secrets, or null for them in a row that comes back.
 * Where that would lose a secret or change nothing, the value counts as redacted. Returns the paths of the secrets.
 */
export function fillSecrets(values: Map<string, unknown>, { live }: RowPlan): string[] {
  return [...values].flatMap(([path, value]) => {
    const mask = maskIn(value);
    if (!mask) return [];
    const present = unshelved(live?.get(path));
    const filled = mayBeSame(mask, present) ? undefined : unmasked(mask, present);
    const isUsable = filled && (filled.isComplete || !live);
    values.set(path, isUsable ? filled.text : REDACTED);
    return isUsable ? filled.secrets.map((inside) => `${path}.${inside}`) : [];
  });
}

/** A step on the way takes the value that the row is to have in the end. */
export const withoutMasks = (part: Step, final: Step['values']): Step => ({
  ...part,
  values: new Map(
    [...part.values].map(([path, value]) => [path, maskIn(value) ? (final.get(path) ?? REDACTED) : value]),
  ),
});
