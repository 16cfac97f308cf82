import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Inject,
  type MiddlewareConsumer,
  Module,
  Optional,
  type Provider,
} from '@nestjs/common';
import {
  APP_INTERCEPTOR,
  ApplicationConfig,
  HttpAdapterHost,
  ModuleRef,
  ModulesContainer,
} from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import { ClsService, ClsServiceManager } from 'nestjs-cls';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { optional, provide } from '../../adapters/nest/providers.js';
import { ApplicationProviders } from './application-providers.js';
import { type AuditModuleOptions, checkOptions } from './audit.options.js';
import { neededNames } from './audit.settings.js';
import { AUDIT_FEATURES, AuditStartup } from './audit.startup.js';
import { isObject, oneOrMoreNames } from '../../errors/shape.js';
import { AuditHealthIndicator } from '../audit.health-indicator.js';
import { AUDIT_ROUTES, createController } from '../http/audit.controller.js';
import { OptionGuards } from '../http/option-guards.js';
import { MountableViewer } from '../http/viewer/viewer.controller.js';
import { type AuditedFeature, toFeature } from '../../entities/audited.options.js';
import { AuditRelay } from '../../operations/relay/audit-relay.js';
import { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { relaySettings } from '../../operations/relay/relay.options.js';
import { repositoryProvider } from '../repository/repository.provider.js';
import { setModuleStampType } from '../../entities/stamps/default-column.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditService } from '../audit.service.js';
import { RequestTracking } from './request-tracking.js';

export type AuditModuleAsyncOptions = ConfigurableModuleAsyncOptions<
  AuditModuleOptions,
  'createAuditOptions'
>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN: OPTIONS } =
  new ConfigurableModuleBuilder<AuditModuleOptions>()
    .setClassMethodName('forRoot')
    .setFactoryMethodName('createAuditOptions')
    .build();

const RELAY_SETTINGS = Symbol('relay settings');

@Module({})
class AuditFeatureModule {}

@Module({})
export class AuditModule {
  /** @internal */
  constructor(@Optional() @Inject(MountableViewer) private readonly viewer?: MountableViewer) {}

  /** @internal */
  configure(consumer: MiddlewareConsumer): void {
    this.viewer?.configure(consumer);
  }

  /**
   * Audits the entities that are marked `@Audited()`. Import it once; the module is global.
   *
   * @example
   * imports: [TypeOrmModule.forRoot({ … }), AuditModule.forRoot()]
   */
  static forRoot(options: AuditModuleOptions = {}): DynamicModule {
    // The type is set now, because TypeORM may declare its columns before Nest has built any provider of ours.
    setModuleStampType(options?.stamps?.type);
    const known = isObject(options) && oneOrMoreNames.accepts(options.dataSource ?? 'default') ? options : {};
    return assemble(ConfigurableModuleClass.forRoot(options), neededNames(known), Boolean(options?.http));
  }

  /** As `forRoot`, with options from `useFactory`, or from a class with `createAuditOptions()`. */
  static forRootAsync(options: AuditModuleAsyncOptions): DynamicModule {
    setModuleStampType(undefined);
    return assemble(ConfigurableModuleClass.forRootAsync(options), neededNames({}), true);
  }

  /**
   * Audits the entities, with the options of `@Audited` for those that cannot be decorated, and provides
   * their `AuditedRepository`. `dataSource` is needed only for an entity that is in several.
   *
   * @example
   * AuditModule.forFeature([Article, { entity: InvoiceSchema, ignore: ['syncedAt'] }])
   */
  static forFeature(
    entities: readonly (AuditedFeature | EntityTarget<ObjectLiteral>)[],
    dataSource?: string,
  ): DynamicModule {
    const features = entities.map(toFeature);
    const repositories = features.map(({ entity }) => repositoryProvider(entity, dataSource));
    return {
      module: AuditFeatureModule,
      providers: [{ provide: AUDIT_FEATURES, useValue: features }, ...repositories],
      exports: repositories,
    };
  }
}

/** Builds the module. `awaited` names the data sources that Nest should connect before the trail starts. */
function assemble(withOptions: DynamicModule, awaited: string[], mayHaveRoutes: boolean): DynamicModule {
  const [routes, viewer] = [createController(), new MountableViewer()];
  const providers: Provider[] = [
    { provide: MountableViewer, inject: [AUDIT_ROUTES], useFactory: () => viewer },
    {
      provide: AuditRegistry,
      inject: [OPTIONS, ApplicationProviders],
      useFactory: (options: AuditModuleOptions, application: ApplicationProviders) => {
        checkOptions(options);
        return new AuditRegistry(options, application);
      },
    },
    provide(ApplicationProviders, ModulesContainer),
    {
      provide: AuditStartup,
      inject: [
        OPTIONS,
        AuditRegistry,
        ApplicationProviders,
        ModuleRef,
        ...optional(...awaited.map((name) => getDataSourceToken(name))),
      ],
      useFactory: (...args: ConstructorParameters<typeof AuditStartup>) =>
        new AuditStartup(...args).startEarly(),
    },
    provide(AuditService, AuditRegistry, AuditStartup),
    provide(RelayLifecycle, AuditRegistry, RELAY_SETTINGS, ModulesContainer, ModuleRef, AuditStartup),
    {
      provide: RELAY_SETTINGS,
      inject: [OPTIONS, AuditRegistry],
      useFactory: ({ relay }: AuditModuleOptions) => relaySettings(relay),
    },
    provide(AuditRelay, AuditRegistry, RelayLifecycle),
    provide(AuditHealthIndicator, AuditRegistry),
    provide(RequestTracking, OPTIONS, AuditRegistry, ModulesContainer, ApplicationConfig, HttpAdapterHost),
    {
      provide: APP_INTERCEPTOR,
      inject: [RequestTracking],
      useFactory: ({ interceptor }: RequestTracking) => interceptor,
    },
    { provide: ClsService, useFactory: () => ClsServiceManager.getClsService() },
    {
      provide: AUDIT_ROUTES,
      inject: [OPTIONS, AuditRegistry],
      useFactory: async ({ http, relay }: AuditModuleOptions, registry: AuditRegistry) => {
        if (!http) return null;
        const { AuditRoutes } = await import('../http/audit-routes.js');
        await Promise.all([routes.mount(http), viewer.mount(http)]);
        return new AuditRoutes(registry, http, relaySettings(relay).pollInterval);
      },
    },
    {
      provide: OptionGuards,
      inject: [OPTIONS, ModuleRef],
      useFactory: (options: AuditModuleOptions | undefined, moduleRef: ModuleRef) =>
        new OptionGuards(options?.http, moduleRef),
    },
  ];
  return {
    ...withOptions,
    module: AuditModule,
    global: true,
    providers: [...(withOptions.providers ?? []), ...providers],
    controllers: mayHaveRoutes ? [routes.controller, viewer.controller] : [],
    exports: [
      ClsService,
      AuditService,
      AuditRelay,
      AuditHealthIndicator,
      AuditRegistry,
      RelayLifecycle,
      AUDIT_ROUTES,
      AuditStartup,
    ],
  };
}
