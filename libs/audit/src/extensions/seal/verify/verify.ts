// Verifies each entry table, then checks that the caller's checkpoints are in one of their chains.
import { AuditError } from '../../../errors/audit.error.js';
import { aFunction, isObject, oneOrMoreNames, rule, type Rules, toList } from '../../../errors/shape.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { trustedPayload } from './chain-check.js';
import type { Keyring } from '../../../operations/seals/keys.js';
import { type Checkpoint, parsePayload, type StoredSeal } from '../../../operations/seals/seal-payload.js';
import { MAX_PROBLEMS, type Problem, type Report, type VerifyResult } from './verdict.js';
import { Verifier } from './verifier.js';
import { aTenantOption, type TenantOption } from '../../../trail/tenants/tenant-choice.js';

export interface VerifyOptions extends TenantOption {
  /** Checkpoints that were kept elsewhere. Without one, a trail that was cut short or rolled back can pass. */
  checkpoint?: Checkpoint | readonly Checkpoint[];
  /** Default: all that are audited. */
  dataSource?: string | readonly string[];
  /** Called after each batch. An error from it ends the run. */
  onProgress?: (progress: { dataSource: string; done: number; total: number }) => unknown;
}

const isCheckpoint = (value: unknown): boolean =>
  isObject(value) && typeof value.statement === 'string' && typeof value.signature === 'string';

export const verifyRules: Rules<VerifyOptions> = {
  checkpoint: rule(
    'what checkpoint() gave, or a non-empty array of those',
    (value) => toList(value).length > 0 && toList(value).every(isCheckpoint),
  ),
  dataSource: oneOrMoreNames,
  onProgress: aFunction,
  tenant: aTenantOption,
};

export async function verify(
  sources: readonly AuditedDataSource[],
  keys: Keyring,
  options: VerifyOptions,
): Promise<VerifyResult> {
  const checkpoints = readCheckpoints(keys, toList(options.checkpoint ?? []));
  const result: VerifyResult = {
    ok: true,
    checked: 0,
    unsealed: 0,
    problems: [],
    problemCount: 0,
    erased: 0,
    pruned: 0,
    seals: 0,
  };
  const reporting =
    (dataSource: string): Report =>
    (problem) => {
      result.ok = false;
      if (++result.problemCount <= MAX_PROBLEMS) result.problems.push({ ...problem, dataSource });
    };
  const runs: { name: string; verifier: Verifier }[] = [];
  for (const source of sources) {
    const verifier = new Verifier(source.requireStore(), keys, result, reporting(source.name), checkpoints);
    await verifier.run((done, total) => options.onProgress?.({ dataSource: source.name, done, total }));
    runs.push({ name: source.name, verifier });
  }
  for (const checkpoint of checkpoints) {
    if (runs.some(({ verifier }) => verifier.matched.has(checkpoint))) continue;
    const { trail, number, at } = parsePayload(checkpoint.statement)!;
    const run = runs.find(({ verifier }) => verifier.trail === trail);
    const last = run?.verifier.chain.latest?.number;
    reporting((run ?? runs[0]!).name)(checkpointProblem(number, at, last));
  }
  return result;
}

/** Says why the chain, which ends at seal `last`, lacks the checkpoint that was taken of `seal`. */
function checkpointProblem(seal: number, at: string, last: number | undefined): Problem {
  const isCut = last !== undefined && last < seal;
  const message =
    last === undefined
      ? `The checkpoint of ${at} is of another trail, or all seals were replaced.`
      : isCut
        ? `The seals end at ${last}, and the checkpoint of ${at} has ${seal}: the trail was cut short or rolled back.`
        : `Seal ${seal} is not that of the checkpoint of ${at}: the trail was rolled back, and sealed anew.`;
  return { kind: isCut ? 'truncated' : 'checkpoint', seal, message };
}

/** Drops duplicates. An invalid checkpoint throws, because it is the caller's mistake and no problem of the trail. */
function readCheckpoints(keys: Keyring, given: readonly Checkpoint[]): StoredSeal[] {
  return [...new Map(given.map((one) => [one.statement, one])).values()].map(({ statement, signature }) => {
    const seal = { number: parsePayload(statement)?.number ?? -1, statement, signature };
    const fault = trustedPayload(keys, seal);
    if (typeof fault === 'string') throw new AuditError('INVALID_ARGUMENT', `The checkpoint ${fault}.`);
    return seal;
  });
}
