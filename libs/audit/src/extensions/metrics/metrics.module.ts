import { type DynamicModule, Module } from '@nestjs/common';
import { register, type Registry } from 'prom-client';
import { checkShape, isObject, rule, type Rules } from '../../errors/shape.js';
import { optional, requireAuditModule } from '../../adapters/nest/providers.js';
import { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { aProcessorName } from '../../operations/relay/relay.options.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditMetrics } from './audit-metrics.js';

export interface AuditMetricsOptions {
  /** Default: prom-client's global one. */
  registry?: Registry;
  /** The name of the processor that counts the entries. Default: `metrics`. */
  name?: string;
}

const rules: Rules<AuditMetricsOptions> = {
  registry: rule(
    'a Registry of prom-client',
    (value) => isObject(value) && typeof value.registerMetric === 'function',
  ),
  name: aProcessorName,
};

@Module({})
export class AuditMetricsModule {
  /**
   * Adds the trail's metrics to a prom-client registry. It opens no route: serve the registry as you do already.
   *
   * @example
   * imports: [AuditModule.forRoot(), AuditMetricsModule.forRoot()]
   */
  static forRoot(options: AuditMetricsOptions = {}): DynamicModule {
    checkShape('The options of AuditMetricsModule', options, rules);
    const { registry = register, name = 'metrics' } = options;
    const useFactory = (trail: AuditRegistry, relay: RelayLifecycle): AuditMetrics => {
      requireAuditModule('AuditMetricsModule', trail);
      const processor = new AuditMetrics(trail, registry);
      relay.add(() => ({ options: { name }, processor }));
      return processor;
    };
    const inject = optional(AuditRegistry, RelayLifecycle);
    return { module: AuditMetricsModule, providers: [{ provide: AuditMetrics, inject, useFactory }] };
  }
}
