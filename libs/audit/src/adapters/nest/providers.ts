import type { Type } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';

/** The application's providers as far as Nest has built them, or those with one token. */
export function providersOf(modules: ModulesContainer, token?: unknown): unknown[] {
  return [...modules.values()]
    .flatMap((module) => [...module.providers.values()])
    .filter((provider) => token === undefined || provider.token === token)
    .map((provider) => provider.instance);
}

/** The application's own instance of a class that an option names, else a new one. */
export async function instanceOf<Instance>(
  type: Type<Instance>,
  option: string,
  moduleRef: ModuleRef,
): Promise<Instance> {
  try {
    return moduleRef.get(type, { strict: false });
  } catch {
    return moduleRef.create(type).catch((cause: unknown) => {
      throw new AuditError(
        'INVALID_OPTION',
        `${type.name} in "${option}" could not be created. List it in the providers of the module that has its dependencies. (${messageOf(cause)})`,
        { cause },
      );
    });
  }
}

/** Nest's own error would name a class that the user has never heard of. */
export function requireAuditModule(owner: string, provider: unknown): void {
  if (!provider)
    throw new AuditError(
      'INVALID_OPTION',
      `${owner} needs AuditModule. Import AuditModule.forRoot() beside it.`,
    );
}

export const isDataSource = (value: unknown): value is DataSource =>
  isObject(value) &&
  Object.getOwnPropertyDescriptor(value, '@instanceof')?.value === Symbol.for('DataSource');
