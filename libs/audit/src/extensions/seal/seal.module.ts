import { type ConfigurableModuleAsyncOptions, type DynamicModule, Module } from '@nestjs/common';
import { optional, provide, requireAuditModule } from '../../adapters/nest/providers.js';
import { AuditStartup } from '../../nest/module/audit.startup.js';
import { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { extensionModule } from '../extension-module.js';
import { SealLifecycle } from './seal.lifecycle.js';
import type { AuditSealOptions } from './seal.options.js';
import { SealService } from './seal.service.js';

export type AuditSealAsyncOptions = ConfigurableModuleAsyncOptions<AuditSealOptions, 'createSealOptions'>;

const createModule = extensionModule<AuditSealOptions, 'createSealOptions'>(
  'createSealOptions',
  {
    provide: SealLifecycle,
    inject: optional(AuditRegistry, RelayLifecycle, AuditStartup),
    useFactory(
      options: AuditSealOptions,
      registry: AuditRegistry,
      relay: RelayLifecycle,
      startup: AuditStartup,
    ) {
      requireAuditModule('AuditSealModule', registry);
      const lifecycle = new SealLifecycle(registry, options, startup);
      relay.add(() => lifecycle.processor());
      return lifecycle;
    },
  },
  provide(SealService, SealLifecycle),
);

@Module({})
export class AuditSealModule {
  /**
   * Seals committed entries in the background. Import it once, beside `AuditModule`; it is global.
   *
   * @example
   * imports: [AuditModule.forRoot(), AuditSealModule.forRoot({ privateKey: process.env.AUDIT_SEAL_KEY })]
   */
  static forRoot(options: AuditSealOptions): DynamicModule {
    // A factory hides the key from Nest, which may serialize a value to tell modules apart.
    return AuditSealModule.forRootAsync({ useFactory: () => options });
  }

  /** As `forRoot`, with options from `useFactory`, or from a class with `createSealOptions()`. */
  static forRootAsync(options: AuditSealAsyncOptions): DynamicModule {
    return createModule(AuditSealModule, options);
  }
}
