export { AuditModule, type AuditModuleAsyncOptions } from './audit.module.js';
export type { AuditModuleOptions } from './audit.options.js';
export { AuditError, type AuditErrorCode } from './checks/audit.error.js';
export type { Actor, ActorInput } from './context/actor.js';
export type { AuditDetails } from './context/details.js';
export { AuditReason, type ReasonSource, SkipAudit, SkipAuditActor } from './context/handler.decorators.js';
export { AuditAs, AuditResume } from './context/job.decorators.js';
export type { AuditSnapshot } from './context/snapshot.js';
export type { EraseOptions, EraseRequest, EraseResult } from './erasure/erase.js';
export {
  type AuditHealth,
  AuditHealthIndicator,
  type AuditHealthOptions,
} from './health/audit.health-indicator.js';
export type { PastEntity } from './history/past-entity.js';
export type { EntryReference } from './history/record-address.js';
export type { PastOptions, PastPoint } from './history/time-travel.js';
export type {
  AuditAccess,
  AuditHttpOptions,
  AuditRequest,
  AuditVerdict,
  LabelSubject,
  LiveOptions,
  ViewerOptions,
} from './http/http.options.js';
export type { AuditLogger, AuditLoggerEvent, AuditLoggerResult } from './model/audit-logger.js';
export { Audited } from './model/audited.decorator.js';
export type { AuditedFeature, AuditedOptions, RowCondition, WriteAction } from './model/audited.options.js';
export type { Retention } from './model/retention.options.js';
export type { EntityStampOptions } from './model/stamp.options.js';
export type { FollowerStatus } from './positions/follower-status.js';
export type { ParkedEntry, ProcessorStatus } from './positions/processor-status.js';
export { AuditRelay } from './relay/audit-relay.js';
export { ClientProxyProcessor, type ClientProxyProcessorOptions } from './relay/client-proxy.processor.js';
export { CopyProcessor, type CopyProcessorOptions } from './relay/copy.processor.js';
export type { ParkedSelection } from './relay/processor-control.js';
export { AuditProcessor } from './relay/processor.decorator.js';
export type {
  AuditBatch,
  EntryProcessor,
  EntryStep,
  ProcessorFilter,
  ProcessorOptions,
  RetryOptions,
  StartingPoint,
} from './relay/processor.js';
export type { RelayOptions } from './relay/relay.options.js';
export { AuditedRepository } from './repository/audited.repository.js';
export { getAuditedRepositoryToken, InjectAuditedRepository } from './repository/repository.provider.js';
export type { PartitionOptions, PartitionResult } from './retention/partition.js';
export type { PruneOptions, PruneResult } from './retention/prune.js';
export { AuditConflictError, type RevertConflict } from './revert/conflict.js';
export type {
  RevertedRecord,
  RevertOptions,
  RevertResult,
  SkippedChange,
  UndoOptions,
} from './revert/revert.options.js';
export type { AuditGap, TriggerStatus } from './schema/status.js';
export { AuditService } from './service/audit.service.js';
export { setStampType } from './stamps/default-column.js';
export {
  addStamps,
  createTableWithStamps,
  dropStamps,
  type StampMigrationOptions,
} from './stamps/stamp-migrations.js';
export { CreatedBy, DeletedBy, Stamped, type StampOptions, UpdatedBy } from './stamps/stamp.decorators.js';
export type { StampsOptions, StampType } from './stamps/stamps.options.js';
export { installAuditTriggers } from './standalone/install-triggers.js';
export type { AuditStatus } from './trail/audit-status.js';
export type { AuditEntry, AuditPage, Change, EntryOrigin, ErasedPart } from './trail/entry.js';
export type { LogOptions } from './trail/event-log.js';
export type {
  AuditCriteria,
  AuditFilter,
  AuditType,
  ReadOptions,
  RecordId,
  StreamFilter,
} from './trail/filter.js';
