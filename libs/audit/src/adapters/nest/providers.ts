import type { FactoryProvider, InjectionToken, Type } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import { checkInternals } from '../internals.js';

/** Nest's record of one provider or controller. `instance` is an empty object until Nest has built it. */
interface Wrapper {
  readonly token: unknown;
  readonly instance: unknown;
  readonly metatype: unknown;
  readonly isTransient: boolean;
  isDependencyTreeStatic(): boolean;
}

function wrappersOf(modules: ModulesContainer, kind: 'providers' | 'controllers'): Wrapper[] {
  const wrappers = [...modules.values()].flatMap((module): Wrapper[] => [...module[kind].values()]);
  const parts = ['token', 'instance', 'isTransient', 'isDependencyTreeStatic'];
  const has = (part: string): boolean => wrappers.length === 0 || part in wrappers[0]!;
  checkInternals(
    '@nestjs/core',
    Object.fromEntries(parts.map((part) => [`InstanceWrapper.${part}`, has(part)])),
  );
  return wrappers;
}

/** The application's providers as far as Nest has built them, or those with one token. */
export const providersOf = (modules: ModulesContainer, token?: unknown): unknown[] =>
  wrappersOf(modules, 'providers')
    .filter((provider) => token === undefined || provider.token === token)
    .map((provider) => provider.instance);

export const isSingleton = (modules: ModulesContainer, instance: unknown): boolean =>
  wrappersOf(modules, 'providers').some(
    (one) => one.instance === instance && !one.isTransient && one.isDependencyTreeStatic(),
  );

/** The instances of all providers and controllers, as far as Nest has built them. */
export const instancesOf = (modules: ModulesContainer): object[] =>
  [...wrappersOf(modules, 'providers'), ...wrappersOf(modules, 'controllers')]
    .map(({ instance }) => instance)
    .filter(isObject);

/** The classes of all providers and controllers. */
export const classesOf = (modules: ModulesContainer): Type[] =>
  [...wrappersOf(modules, 'providers'), ...wrappersOf(modules, 'controllers')]
    .map(({ metatype }) => metatype)
    .filter((type): type is Type => typeof type === 'function' && type.prototype !== undefined);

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

/** Refuses an extension without `AuditModule`. Nest's own error would name a class that the user has never heard of. */
export function requireAuditModule(owner: string, provider: unknown): void {
  if (!provider)
    throw new AuditError(
      'INVALID_OPTION',
      `${owner} needs AuditModule. Import AuditModule.forRoot() beside it.`,
    );
}

type Dependency = NonNullable<FactoryProvider['inject']>[number];

/** Provides a class that is built from these dependencies. The package is compiled without decorator metadata. */
export const provide = (type: Type, ...inject: Dependency[]): FactoryProvider => ({
  provide: type,
  inject,
  useFactory: (...args: unknown[]): unknown => new type(...args),
});

export const optional = (...tokens: InjectionToken[]): Dependency[] =>
  tokens.map((token) => ({ token, optional: true }));
