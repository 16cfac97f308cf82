import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Logger,
  Module,
} from '@nestjs/common';
import { unproxied } from '../../adapters/typeorm/unproxied.js';
import { optional, provide } from '../../adapters/nest/providers.js';
import { AuditError } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import { AuditStartup } from '../../nest/module/audit.startup.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import type { LogCaptureOptions } from './cdc.options.js';
import { LogCapture } from './log-capture.js';

/** The source, the store and the entities default to those of an `AuditModule` in log mode. */
export interface AuditCdcOptions extends Partial<LogCaptureOptions> {
  /** Whether `setup` runs at each start. Default: `true`, unless `AuditModule` has `schema: 'verify'`. */
  setup?: boolean;
  /** `false` leaves the log to another process. Default: as `enabled` of `AuditModule`. */
  enabled?: boolean;
}

export type AuditCdcAsyncOptions = ConfigurableModuleAsyncOptions<AuditCdcOptions, 'createAuditCdcOptions'>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN: OPTIONS } =
  new ConfigurableModuleBuilder<AuditCdcOptions>()
    .setClassMethodName('forRoot')
    .setFactoryMethodName('createAuditCdcOptions')
    .build();

/** Starts and stops a follower with the application. */
class FollowerLifecycle {
  private capture?: LogCapture;

  constructor(
    private readonly options: AuditCdcOptions,
    private readonly registry?: AuditRegistry,
    private readonly startup?: AuditStartup,
  ) {}

  async onModuleInit(): Promise<void> {
    const { options, registry } = this;
    const isFlag = (value: unknown): boolean => typeof (value ?? true) === 'boolean';
    if (!isObject(options) || !isFlag(options.setup) || !isFlag(options.enabled))
      throw new AuditError(
        'INVALID_OPTION',
        'The options of AuditCdcModule must be an object, with true or false for "setup" and "enabled".',
      );
    await this.startup?.finished();
    const source = registry?.sources().find(({ settings }) => settings.log);
    const {
      enabled = source?.isEnabled ?? true,
      setup = source?.settings.schema !== 'verify',
      ...given
    } = options as AuditCdcOptions;
    if (!enabled) return;
    this.capture = captureFor(given, source);
    const { changed = [], warnings = [] } = setup ? await this.capture.setup() : {};
    if (changed.length > 0) for (const warning of warnings) new Logger('Audit').warn(warning);
    await this.capture.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.capture?.stop();
  }
}

function captureFor(given: Partial<LogCaptureOptions>, source?: AuditedDataSource): LogCapture {
  if (!source && given.store === undefined)
    throw new AuditError(
      'INVALID_OPTION',
      `AuditCdcModule needs AuditModule with capture: 'log', or a "source" and a "store" of its own.`,
    );
  if (!source) return new LogCapture(given as LogCaptureOptions);
  const { dataSource = source.dataSource, store = source.storeSource, table = source.settings.table } = given;
  const capture = new LogCapture({
    ...given,
    dataSource: unproxied(dataSource),
    store: unproxied(store),
    table,
  });
  if (unproxied(dataSource) === source.dataSource) capture.application = source.settings;
  return capture;
}

@Module({})
export class AuditCdcModule {
  /**
   * Runs the follower inside the application. Of several replicas, one follows and the others wait.
   *
   * @example
   * imports: [AuditModule.forRoot({ capture: 'log', store: 'audit' }), AuditCdcModule.forRoot()]
   */
  static forRoot(options: AuditCdcOptions = {}): DynamicModule {
    return assemble(ConfigurableModuleClass.forRoot(options));
  }

  /** As `forRoot`, with options from `useFactory`, or from a class with `createAuditCdcOptions()`. */
  static forRootAsync(options: AuditCdcAsyncOptions): DynamicModule {
    return assemble(ConfigurableModuleClass.forRootAsync(options));
  }
}

function assemble(withOptions: DynamicModule): DynamicModule {
  const lifecycle = provide(FollowerLifecycle, OPTIONS, ...optional(AuditRegistry, AuditStartup));
  const providers = [...(withOptions.providers ?? []), lifecycle];
  // Nest starts global modules first, so what other modules write at start is already captured.
  return { ...withOptions, module: AuditCdcModule, global: true, providers };
}
