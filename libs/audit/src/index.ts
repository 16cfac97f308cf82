export { AuditModule, type AuditModuleAsyncOptions } from './nest/module/audit.module.js';
export type { AuditModuleOptions } from './nest/module/audit.options.js';
export type { WatchOptions } from './nest/module/trigger-watching.js';
export { AuditError, type AuditErrorCode } from './errors/audit.error.js';
export type { Actor, ActorInput } from './context/actor.js';
export { AUDIT_ACTOR } from './context/actor-key.js';
export type { AuditWarning, AuditWarningCode } from './errors/warnings.js';
export { AuditEvent, type AuditEventOptions } from './nest/events/audit-event.decorator.js';
export type { ActingOptions, AuditDetails } from './context/details.js';
export {
  AuditReason,
  type ReasonSource,
  SkipAudit,
  SkipAuditActor,
} from './context/requests/handler.decorators.js';
export { AuditAs, AuditResume } from './context/job.decorators.js';
export type { AuditSnapshot } from './context/snapshot.js';
export type { EraseOptions, EraseRequest, EraseResult } from './operations/erasure/erase.js';
export {
  type AuditHealth,
  AuditHealthIndicator,
  type AuditHealthOptions,
} from './nest/audit.health-indicator.js';
export type { PastEntity } from './operations/history/past-entity.js';
export type { EntryReference } from './operations/history/record-address.js';
export type { PastOptions, PastPoint } from './operations/history/time-travel.js';
export type { AllAtOptions, PastPage } from './operations/history/tables/past-table.js';
export type { IncludeOption } from './operations/history/family/family-reader.js';
export type {
  AuditAccess,
  AuditHttpOptions,
  AuditRequest,
  AuditVerdict,
  LabelSubject,
  LiveOptions,
  ViewerOptions,
} from './nest/http/http.options.js';
export type { AuditLogger, AuditLoggerEvent, AuditLoggerResult } from './entities/audit-logger.js';
export { Audited } from './entities/audited.decorator.js';
export type {
  AuditedFeature,
  AuditedOptions,
  RowCondition,
  WriteAction,
} from './entities/audited.options.js';
export type { Retention } from './entities/retention.options.js';
export type { AuditEntitiesOptions } from './entities/selection/entities.options.js';
export type { EntityStampOptions } from './entities/entity-stamp.options.js';
export type { FollowerStatus } from './database/positions/follower-status.js';
export type { ParkedEntry, ProcessorStatus } from './database/positions/processor-status.js';
export { AuditRelay } from './operations/relay/audit-relay.js';
export {
  ClientProxyProcessor,
  type ClientProxyProcessorOptions,
} from './operations/relay/brokers/client-proxy.processor.js';
export { CopyProcessor, type CopyProcessorOptions } from './operations/relay/copy/copy.processor.js';
export type { ParkedSelection } from './operations/relay/processor-control.js';
export { AuditProcessor } from './operations/relay/processor.decorator.js';
export type {
  AuditBatch,
  EntryProcessor,
  EntryStep,
  ProcessorFilter,
  ProcessorOptions,
  RetryOptions,
  StartingPoint,
} from './operations/relay/processor.js';
export type { AuditEntryWithRows } from './operations/relay/rows/with-rows.js';
export type { RelayOptions } from './operations/relay/relay.options.js';
export { AuditedRepository } from './nest/repository/audited.repository.js';
export { getAuditedRepositoryToken, InjectAuditedRepository } from './nest/repository/repository.provider.js';
export type { PartitionOptions, PartitionResult } from './operations/retention/partition.js';
export type { PruneOptions, PruneResult } from './operations/retention/prune.js';
export { AuditConflictError, type RevertConflict } from './operations/revert/conflict.js';
export type {
  RevertedRecord,
  RevertEvent,
  RevertOptions,
  RevertResult,
  RevertSettings,
  SkippedChange,
  UndoOptions,
} from './operations/revert/revert.options.js';
export type { RedactedField } from './database/schema/redacted.js';
export type { RedactionReason } from './entities/redaction/redaction.js';
export type { AuditGap, TriggerStatus } from './database/schema/status.js';
export type { AttachOptions } from './nest/tenants/attachments.js';
export type { SkippedTenants, TenantOption } from './trail/tenants/tenant-choice.js';
export { AuditService } from './nest/audit.service.js';
export { setStampType } from './entities/stamps/default-column.js';
export {
  addStamps,
  createTableWithStamps,
  dropStamps,
  type StampMigrationOptions,
} from './entities/stamps/stamp-migrations.js';
export {
  CreatedBy,
  DeletedBy,
  Stamped,
  type StampOptions,
  UpdatedBy,
} from './entities/stamps/stamp.decorators.js';
export type { StampsOptions, StampType } from './entities/stamps/stamps.options.js';
export { installAuditTriggers } from './nest/standalone/install-triggers.js';
export type { AuditStatus } from './trail/data-sources/audit-status.js';
export type { AuditEntry, AuditPage, Change, EntryOrigin, ErasedPart } from './trail/entry.js';
export type { LogOptions } from './trail/writing/event-log.js';
export type {
  AuditCriteria,
  AuditFilter,
  AuditSearch,
  AuditType,
  ReadOptions,
  RecordId,
  StreamFilter,
} from './trail/filter.js';
export type { SaveAsOptions } from './trail/writing/explicit-save.js';
