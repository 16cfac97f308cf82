import { type ConfigurableModuleAsyncOptions, type DynamicModule, Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { optional, provide, providersOf, requireAuditModule } from '../../adapters/nest/providers.js';
import type { AuditRoutes } from '../../nest/http/audit-routes.js';
import { AUDIT_ROUTES } from '../../nest/http/audit.controller.js';
import { toFeature } from '../../entities/audited.options.js';
import { AuditStartup } from '../../nest/module/audit.startup.js';
import { AuditRelay } from '../../operations/relay/audit-relay.js';
import { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { extensionModule } from '../extension-module.js';
import { FeedLifecycle } from './feed.lifecycle.js';
import { FeedModel } from './entities/feed-model.js';
import { type AuditFeedOptions, checkModuleOptions, type FeedFeature } from './feed.options.js';
import { FeedService } from './feed.service.js';

export type AuditFeedAsyncOptions = ConfigurableModuleAsyncOptions<AuditFeedOptions, 'createFeedOptions'>;

const createModule = extensionModule<AuditFeedOptions, 'createFeedOptions'>(
  'createFeedOptions',
  {
    provide: FeedLifecycle,
    inject: [ModulesContainer, ...optional(AuditRegistry, RelayLifecycle, AUDIT_ROUTES, AuditStartup)],
    useFactory: createLifecycle,
  },
  provide(FeedService, FeedLifecycle, ...optional(AuditRelay)),
);

const FEATURES = 'nestjs-audit-trail:feed-features';

@Module({})
class AuditFeedFeatureModule {}

@Module({})
export class AuditFeedModule {
  /**
   * Keeps an activity feed of the entities that are marked `@Feed()`. Import it once, beside `AuditModule`; it is global.
   *
   * @example
   * imports: [AuditModule.forRoot(), AuditFeedModule.forRoot({ redis: 'redis://localhost' })]
   */
  static forRoot(options: AuditFeedOptions): DynamicModule {
    // A factory hides the client from Nest, which may serialize a value to tell modules apart.
    return AuditFeedModule.forRootAsync({ useFactory: () => options });
  }

  /** As `forRoot`, with options from `useFactory`, or from a class with `createFeedOptions()`. */
  static forRootAsync(options: AuditFeedAsyncOptions): DynamicModule {
    return createModule(AuditFeedModule, options);
  }

  /**
   * The options of `@Feed`, for entities that cannot be decorated.
   *
   * @example
   * AuditFeedModule.forFeature([{ entity: TaskSchema, target: 'assignee' }])
   */
  static forFeature(entities: readonly (FeedFeature | EntityTarget<ObjectLiteral>)[]): DynamicModule {
    return {
      module: AuditFeedFeatureModule,
      providers: [{ provide: FEATURES, useValue: entities.map(toFeature) }],
    };
  }
}

function createLifecycle(
  options: AuditFeedOptions,
  modules: ModulesContainer,
  registry: AuditRegistry,
  relay: RelayLifecycle,
  routes: AuditRoutes | null,
  startup: AuditStartup,
): FeedLifecycle {
  requireAuditModule('AuditFeedModule', registry);
  checkModuleOptions(options);
  const features = (): FeedFeature[] => (providersOf(modules, FEATURES) as FeedFeature[][]).flat();
  return new FeedLifecycle(new FeedModel(registry, options, features), relay, routes?.feed ?? {}, startup);
}
