import { type Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { makeInjectable } from '../../adapters/nest/metadata.js';
import { isSingleton, providersOf } from '../../adapters/nest/providers.js';
import { AuditError } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import type { EntryProcessor, ProcessorDefinition, ProcessorOptions } from './processor.js';

const PROCESSOR = 'nestjs-audit-trail:processor';

/**
 * Gives a provider every committed entry, at least once, in batches.
 *
 * @example
 * ```ts
 * @AuditProcessor({ name: 'search', filter: { type: Article } })
 * class Indexer {
 *   async process(entries: AuditEntry[]) {}
 * }
 * ```
 */
export function AuditProcessor(options: ProcessorOptions): (target: Type<EntryProcessor>) => void {
  return (target) => {
    Reflect.defineMetadata(PROCESSOR, options ?? {}, target);
    makeInjectable(target);
  };
}

export const isProcessorClass = (value: unknown): boolean =>
  typeof value === 'function' && Reflect.hasOwnMetadata(PROCESSOR, value);

/** Returns one definition for each marked class among the providers, however many modules list it. */
export function findProcessors(modules: ModulesContainer): ProcessorDefinition[] {
  const found = new Map<unknown, ProcessorDefinition>();
  for (const instance of providersOf(modules)) {
    const type = isObject(instance) && (Object.getPrototypeOf(instance) as object | null)?.constructor;
    if (typeof type !== 'function' || found.has(type)) continue;
    const options = Reflect.getOwnMetadata(PROCESSOR, type) as ProcessorOptions | undefined;
    if (!options) continue;
    const problem = !isSingleton(modules, instance)
      ? 'is request-scoped or transient, or depends on a request-scoped provider. It runs outside requests, so make it a singleton'
      : typeof (instance as Partial<EntryProcessor>).process !== 'function' &&
        'has no method process(entries)';
    if (problem) throw new AuditError('INVALID_OPTION', `The processor ${type.name} ${problem}.`);
    found.set(type, { options, processor: instance as EntryProcessor });
  }
  return [...found.values()];
}
