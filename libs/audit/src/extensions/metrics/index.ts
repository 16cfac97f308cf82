export { AuditMetricsModule, type AuditMetricsOptions } from './metrics.module.js';
