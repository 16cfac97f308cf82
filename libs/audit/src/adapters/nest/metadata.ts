// The metadata keys of Nest and its optional packages, so that none of those need be installed.
import {
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  type Type,
  UseInterceptors,
} from '@nestjs/common';
import { checkInternals } from '../internals.js';
import { contextOf } from './guards.js';

const INJECTABLE = '__injectable__';
const INTERCEPTORS = '__interceptors__';
const GATEWAY = 'websockets:is_gateway';
const FIELD_RESOLVER = 'graphql:resolve_property';
const MESSAGE_PATTERN = 'microservices:pattern';

export function makeInjectable(type: Type): void {
  if (!Reflect.hasOwnMetadata(INJECTABLE, type)) Injectable()(type);
}

/** Sets what a decorator of @nestjs/swagger would set, such as `apiOperation`. */
export function describeForSwagger(target: object, key: string, value: unknown): void {
  Reflect.defineMetadata(`swagger/${key}`, value, target);
}

/** @nestjs/swagger 7 fails on a handler without the parameter types that `emitDecoratorMetadata` would have given it. */
export function declareParameters(prototype: object, name: string): void {
  const { length } = Reflect.get(prototype, name) as Method;
  Reflect.defineMetadata('design:paramtypes', Array<unknown>(length).fill(Object), prototype, name);
}

/**
 * Puts the interceptors first on each gateway and each controller of messages. Global interceptors reach neither the
 * gateways of Nest 10 and 11 nor a microservice that is connected without `inheritAppConfig`.
 */
export function interceptMessageHandlers(classes: readonly Type[], interceptors: NestInterceptor[]): void {
  @UseInterceptors(...interceptors)
  @Injectable()
  class Trial {}
  checkInternals('@nestjs/common', {
    [`the metadata ${INTERCEPTORS}`]: Reflect.hasOwnMetadata(INTERCEPTORS, Trial),
    [`the metadata ${INJECTABLE}`]: Reflect.hasOwnMetadata(INJECTABLE, Trial),
  });
  for (const type of classes) {
    if (!Reflect.getMetadata(GATEWAY, type) && methodsMarked(type, MESSAGE_PATTERN).length === 0) continue;
    const present = (Reflect.getMetadata(INTERCEPTORS, type) ?? []) as unknown[];
    // The class can outlive an application, as in a test run, and then still has that one's interceptors.
    const others = present.filter((one) => !interceptors.some((own) => one instanceof own.constructor));
    Reflect.defineMetadata(INTERCEPTORS, [...interceptors, ...others], type);
  }
}

type Method = (...args: unknown[]) => unknown;
type AroundField = (proceed: () => unknown) => unknown;

/** By wrapper, what it runs. The wrapper stays on its class, and the class's latest application wins. */
const aroundFields = new WeakMap<Method, AroundField | undefined>();

/** Wraps the GraphQL field resolvers for which `aroundOf` gives a function. By default no enhancer runs for them. */
export function aroundFieldResolvers(
  classes: readonly Type[],
  aroundOf: (field: ExecutionContext) => AroundField | undefined,
): void {
  for (const type of classes) {
    for (const [name, method] of methodsMarked(type, FIELD_RESOLVER)) {
      const around = aroundOf(contextOf('graphql', [], type, method));
      const isOwnWrapper = aroundFields.has(method) && Object.hasOwn(type.prototype as object, name);
      if (isOwnWrapper) aroundFields.set(method, around);
      if (isOwnWrapper || !around) continue;
      const wrapper: Method = wrapMethod(method, (proceed) =>
        (aroundFields.get(wrapper) ?? ((run) => run()))(proceed),
      );
      aroundFields.set(wrapper, around);
      Object.defineProperty(type.prototype, name, { value: wrapper, writable: true, configurable: true });
    }
  }
}

/** A function to stand in for a method. It has the metadata that decorators such as `@Cron` have left on that. */
export function wrapMethod(
  method: Method,
  around: (proceed: () => unknown, args: unknown[]) => unknown,
): Method {
  const wrapper = function (this: unknown, ...args: unknown[]): unknown {
    return around(() => method.apply(this, args), args);
  };
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
  return Object.defineProperty(wrapper, 'name', { value: method.name });
}

/** The methods of a class, its inherited ones too, that have this metadata. */
function methodsMarked(type: Type, key: string): [name: string, method: Method][] {
  const methods = new Map<string, unknown>();
  for (let one: unknown = type.prototype; one && one !== Object.prototype; one = Object.getPrototypeOf(one))
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(one)))
      if (!methods.has(name)) methods.set(name, value);
  return [...methods].filter(
    (entry): entry is [string, Method] =>
      typeof entry[1] === 'function' && Boolean(Reflect.getMetadata(key, entry[1])),
  );
}
