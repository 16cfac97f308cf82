import { AuditError } from '../../errors/audit.error.js';
import { aFunction, aName, checkShape } from '../../errors/shape.js';
import { trustedPayload } from './verify/chain-check.js';
import type { SealLifecycle } from './seal.lifecycle.js';
import { SealTables } from '../../operations/seals/seal-tables.js';
import { type Checkpoint, checkpointOf, NO_SEAL, sealBroken } from '../../operations/seals/seal-payload.js';
import type { VerifyResult } from './verify/verdict.js';
import { verify, type VerifyOptions, verifyRules } from './verify/verify.js';
import {
  aTenantOption,
  type SkippedTenants,
  type TenantOption,
  warnOfSkipped,
  withSkipped,
} from '../../trail/tenants/tenant-choice.js';

export interface SealResult extends SkippedTenants {
  /** How many entries this call has sealed. */
  sealed: number;
  /** The last seal of each entry table. */
  checkpoints: Checkpoint[];
}

/** Seals the trail, and shows whether it is as it was sealed. */
export class SealService {
  /** @internal */
  constructor(private readonly lifecycle: SealLifecycle) {}

  /**
   * Seals all that is committed now, without waiting for the processor.
   *
   * @example
   * const { sealed } = await seals.seal();
   */
  async seal(
    options: { onProgress?: (progress: { sealed: number }) => unknown } & TenantOption = {},
  ): Promise<SealResult> {
    checkShape(
      'The options of seal()',
      options,
      { onProgress: aFunction, tenant: aTenantOption },
      'INVALID_ARGUMENT',
    );
    const result: SealResult = { sealed: 0, checkpoints: [] };
    for (const source of this.lifecycle.sources(options)) {
      const sealer = this.lifecycle.sealerOf(source);
      await source.logStore?.catchUp();
      const { sealed, head } = await sealer.catchUp((count) =>
        options.onProgress?.({ sealed: result.sealed + count }),
      );
      result.sealed += sealed;
      result.checkpoints.push(checkpointOf(head));
    }
    return withSkipped(this.lifecycle.registry, options, result);
  }

  /**
   * The last seal, to keep outside the database. It needs no private key.
   *
   * @example
   * await vault.put('audit-checkpoint', JSON.stringify(await seals.checkpoint()));
   */
  async checkpoint(options: { dataSource?: string } & TenantOption = {}): Promise<Checkpoint> {
    checkShape(
      'The options of checkpoint()',
      options,
      { dataSource: aName, tenant: aTenantOption },
      'INVALID_ARGUMENT',
    );
    const [source] = this.lifecycle.sources(options);
    const head = await SealTables.committed(source!.requireStore()).head();
    if (!head) throw new AuditError('SEAL_BROKEN', NO_SEAL);
    const fault = trustedPayload(this.lifecycle.keys, head);
    if (typeof fault === 'string') throw sealBroken(`Seal ${head.number} ${fault}.`);
    return checkpointOf(head);
  }

  /**
   * Compares every sealed entry with its seal. It needs no private key, and takes no lock.
   *
   * @example
   * const { ok, problems } = await seals.verify({ checkpoint });
   */
  async verify(options: VerifyOptions = {}): Promise<VerifyResult> {
    checkShape('The options of verify()', options, verifyRules, 'INVALID_ARGUMENT');
    const { registry, keys } = this.lifecycle;
    const result = await verify(this.lifecycle.sources(options), keys, options);
    if (options.dataSource !== undefined) return result;
    warnOfSkipped(registry, 'verify', options);
    return withSkipped(registry, options, result);
  }
}
