export { type AuditCdcAsyncOptions, AuditCdcModule, type AuditCdcOptions } from './cdc.module.js';
export type { DryRunOptions, LogCaptureOptions, ReconnectOptions } from './cdc.options.js';
export type { TlsOptions } from './connect/tls.js';
export { LogCapture } from './log-capture.js';
export type { SetupResult } from './set-up.js';
export type { TeardownResult } from './tear-down.js';
