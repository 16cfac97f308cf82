import { AuditError, messageOf } from '../../errors/audit.error.js';
import { show, toList } from '../../errors/shape.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditStartup } from '../../nest/module/audit.startup.js';
import { keyMissing } from '../../operations/erasure/amend.js';
import type { ProcessorDefinition } from '../../operations/relay/processor.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { SEAL_PROCESSOR } from '../../trail/data-sources/amendment-signer.js';
import { SetbackWatch } from '../../trail/setback-watch.js';
import { signErasure, signPruning } from './amendments.js';
import type { Keyring } from '../../operations/seals/keys.js';
import { SealTables } from '../../operations/seals/seal-tables.js';
import { type AuditSealOptions, keyringOf } from './seal.options.js';
import { Sealer } from './sealer.js';
import { type Checkpoint, positionOf } from '../../operations/seals/seal-payload.js';
import { registryFor, type TenantOption, withSkipped } from '../../trail/tenants/tenant-choice.js';
import { verify } from './verify/verify.js';

/** Joins the keys to an application's entry tables, its relay, and its erasure and pruning. */
export class SealLifecycle {
  readonly keys: Keyring;
  private sealers = new WeakMap<Dialect, Sealer>();

  constructor(
    readonly registry: AuditRegistry,
    private readonly options: AuditSealOptions,
    private readonly startup?: AuditStartup,
  ) {
    const keys = (this.keys = keyringOf(options));
    registry.registerVerifier(async (tenant, onProgress) =>
      withSkipped(registry, { tenant }, await verify(this.sources({ tenant }), keys, { onProgress })),
    );
    if (!keys.signerId) return;
    registry.registerSigner({
      erased: (entryStore, runner, erasings) =>
        signErasure(SealTables.within(entryStore, runner), keys, erasings),
      pruned: (entryStore, runner, rows, force) =>
        signPruning(SealTables.within(entryStore, runner), keys, rows, force),
      forget: () => void (this.sealers = new WeakMap()),
    });
  }

  /** Returns one data source for each entry table, or only for the tables of the data sources named. */
  sources({
    dataSource: names,
    tenant,
  }: { dataSource?: string | readonly string[] } & TenantOption): AuditedDataSource[] {
    const registry = registryFor(this.registry, { tenant });
    const stores = registry.stores();
    if (stores.length === 0) registry.sources()[0]!.requireStore();
    if (names === undefined) return stores;
    const named = toList(names).map((name) => {
      const found = stores.find((store) => registry.writersOf(store).some((source) => source.name === name));
      if (found) return found;
      throw new AuditError('INVALID_ARGUMENT', `The data source ${show(name)} has no entry table.`);
    });
    return [...new Set(named)];
  }

  sealerOf(source: AuditedDataSource): Sealer {
    if (!this.keys.signerId) throw keyMissing();
    const [entryStore, { onSeal }] = [source.requireStore(), this.options];
    const { tenant } = source.settings;
    const announce = async (checkpoint: Checkpoint): Promise<void> => {
      try {
        await onSeal?.(checkpoint, { dataSource: source.name, ...(tenant && { tenant: tenant.name }) });
      } catch (cause) {
        throw new AuditError('UNAVAILABLE', `"onSeal" has failed: ${messageOf(cause)}`, { cause });
      }
    };
    const sealer =
      this.sealers.get(entryStore) ??
      new Sealer(entryStore, source.storeSource, this.keys, SetbackWatch.of(source), announce);
    this.sealers.set(entryStore, sealer);
    return sealer;
  }

  processor(): ProcessorDefinition | undefined {
    if (!this.keys.signerId) return undefined;
    const { interval = 1000 } = this.options;
    return {
      options: { name: SEAL_PROCESSOR, from: 'beginning' },
      processor: { process: () => undefined },
      advance: async (source) => {
        try {
          const { head, isCaughtUp } = await this.sealerOf(source).sealNext();
          return { position: positionOf(head), rest: isCaughtUp ? interval : 0 };
        } catch (cause) {
          // With this code, the relay shows the error in the status and tries again.
          throw new AuditError('UNAVAILABLE', messageOf(cause), { cause });
        }
      },
    };
  }

  /** Makes the first seal before any call of the application, because only then do erasure and pruning need the key. */
  async onModuleInit(): Promise<void> {
    await this.startup?.finished();
    if (!this.keys.signerId) return;
    await this.begin(this.registry);
    await this.registry.tenants.extend(({ registry }) => this.begin(registry));
  }

  private async begin(registry: AuditRegistry): Promise<void> {
    for (const source of registry.stores()) {
      if (!source.isEnabled || (await SealTables.committed(source.entryStore!).head())) continue;
      // The processor tries again, and tells why it cannot.
      await this.sealerOf(source)
        .head()
        .catch(() => undefined);
    }
  }
}
