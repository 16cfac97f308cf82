import {
  aBoolean,
  aFunction,
  anObject,
  checkShape,
  isObject,
  oneOrMoreNames,
  rule,
  type Rules,
  wholeNumber,
} from '../../errors/shape.js';
import { AuditError } from '../../errors/audit.error.js';
import { isDate } from '../../database/dialects/sql/driver-values.js';
import { criteriaRules } from '../../trail/filter.js';
import type { ProcessorOptions, RetryOptions } from './processor.js';

/** Times are in milliseconds. */
export interface RelayOptions {
  /** `false` leaves the processors to other replicas. */
  enabled?: boolean;
  /** How often to look for new entries. Default 50. */
  pollInterval?: number;
  /** How long after a replica has died another takes over. Default 10,000. */
  lease?: number;
  /** How long shutdown waits for a running call. Default 10,000. */
  shutdownTimeout?: number;
}

export type RelaySettings = Required<RelayOptions>;

const DAY = 86_400_000;

export const relayRules: Rules<RelayOptions> = {
  enabled: aBoolean,
  pollInterval: wholeNumber(5, 60_000),
  lease: wholeNumber(200, DAY),
  shutdownTimeout: wholeNumber(0, DAY),
};

export const relaySettings = ({
  enabled = true,
  pollInterval = 50,
  lease = 10_000,
  shutdownTimeout = 10_000,
}: RelayOptions = {}): RelaySettings => ({ enabled, pollInterval, lease, shutdownTimeout });

export const aProcessorName = rule(
  'up to 100 letters, digits and . _ : -',
  (value) => typeof value === 'string' && /^[\w.:-]{1,100}$/.test(value),
);

export const aStartingPoint = rule(
  `'now', 'beginning' or a Date`,
  (value) =>
    value === 'now' ||
    value === 'beginning' ||
    (isDate(value) && value.getUTCFullYear() >= 1000 && value.getUTCFullYear() <= 9999),
);

const processorRules: Rules<ProcessorOptions> = {
  name: aProcessorName,
  filter: rule('an object or a function', (value) => isObject(value) || typeof value === 'function'),
  from: aStartingPoint,
  through: rule(
    'an array of classes',
    (value) => Array.isArray(value) && value.every((step) => typeof step === 'function'),
  ),
  batchSize: wholeNumber(1, 10_000),
  rows: aBoolean,
  retry: anObject,
  dataSource: oneOrMoreNames,
};

export const retryRules: Rules<RetryOptions> = {
  attempts: rule(
    'a whole number from 1, or Infinity',
    (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 1),
  ),
  delay: wholeNumber(1, DAY),
  maxDelay: wholeNumber(1, DAY),
};

export function checkProcessorOptions(owner: string, options: ProcessorOptions): void {
  checkShape(`The options of the processor ${owner}`, options, processorRules);
  if (options.name === undefined)
    throw new AuditError(
      'INVALID_OPTION',
      `The processor ${owner} needs a "name", under which its position is kept.`,
    );
  if (options.retry) checkShape(`The option "retry" of ${owner}`, options.retry, retryRules);
  if (isObject(options.filter))
    checkShape(`The option "filter" of ${owner}`, options.filter, { ...criteriaRules, if: aFunction });
}
