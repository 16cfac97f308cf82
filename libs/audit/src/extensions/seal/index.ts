export type { SealKey, SealSigner, TrustedKey } from '../../operations/seals/keys.js';
export { type AuditSealAsyncOptions, AuditSealModule } from './seal.module.js';
export type { AuditSealOptions } from './seal.options.js';
export { type SealResult, SealService } from './seal.service.js';
export type { Checkpoint } from '../../operations/seals/seal-payload.js';
export type { SealProblem, VerifyResult } from './verify/verdict.js';
export type { VerifyOptions } from './verify/verify.js';
