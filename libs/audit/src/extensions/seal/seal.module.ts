import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
} from '@nestjs/common';
import { requireAuditModule } from '../../adapters/nest/providers.js';
import { AuditStartup } from '../../nest/module/audit.startup.js';
import { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { SealLifecycle } from './seal.lifecycle.js';
import type { AuditSealOptions } from './seal.options.js';
import { SealService } from './seal.service.js';

export type AuditSealAsyncOptions = ConfigurableModuleAsyncOptions<AuditSealOptions, 'createSealOptions'>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN: OPTIONS } =
  new ConfigurableModuleBuilder<AuditSealOptions>()
    .setClassMethodName('forRoot')
    .setFactoryMethodName('createSealOptions')
    .build();

@Module({})
export class AuditSealModule {
  /**
   * Seals committed entries in the background. Import it once, beside `AuditModule`; it is global.
   *
   * @example
   * imports: [AuditModule.forRoot(), AuditSealModule.forRoot({ privateKey: process.env.AUDIT_SEAL_KEY })]
   */
  static forRoot(options: AuditSealOptions): DynamicModule {
    // In a factory, because Nest may serialize a value, key and all, to tell modules apart.
    return AuditSealModule.forRootAsync({ useFactory: () => options });
  }

  /** As `forRoot`, with options from `useFactory`, or from a class with `createSealOptions()`. */
  static forRootAsync(options: AuditSealAsyncOptions): DynamicModule {
    const withOptions = ConfigurableModuleClass.forRootAsync(options);
    const createLifecycle = (
      given: AuditSealOptions,
      registry: AuditRegistry,
      relay: RelayLifecycle,
      startup?: AuditStartup,
    ): SealLifecycle => {
      requireAuditModule('AuditSealModule', registry);
      const host = new SealLifecycle(registry, given, startup);
      relay.add(() => host.processor());
      return host;
    };
    return {
      ...withOptions,
      module: AuditSealModule,
      global: true,
      providers: [
        ...(withOptions.providers ?? []),
        {
          provide: SealLifecycle,
          inject: [
            OPTIONS,
            ...[AuditRegistry, RelayLifecycle, AuditStartup].map((token) => ({ token, optional: true })),
          ],
          useFactory: createLifecycle,
        },
        {
          provide: SealService,
          inject: [SealLifecycle],
          useFactory: (host: SealLifecycle) => new SealService(host),
        },
      ],
      exports: [SealService],
    };
  }
}
